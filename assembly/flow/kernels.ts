// The field's kernels and constants that the host uses.

export { setUpCells } from "./field/arena";
export { BOX_BYTES, fitBoxes } from "./field/bubbles";
export { COVER_BYTES_PER_TILE, coverTiles, setUpCover } from "./field/cover";
export { evaluateAt } from "./field/evaluate";
export { attachSum, FIELD_BYTES, setUpField, setWeights } from "./field/field";
export { POINTS_PER_TASK, samplePoints } from "./field/invert";
export { packBubbles, packCells } from "./field/pack";
export { refreshClusters, replaceDisk } from "./field/replace";
