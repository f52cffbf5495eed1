// What the host may call or read for the field.
export { refreshClusters, replaceDisk } from "./field/amend";
export { setUpCells } from "./field/arena";
export { BOX_BYTES, fitBoxes } from "./field/bubbles";
export { COVER_BYTES_PER_TILE, coverTiles, setUpCover } from "./field/cover";
export { describeBubbles, describeCells } from "./field/describe";
export { evaluateAt } from "./field/evaluate";
export { adoptMaps, FIELD_BYTES, setUpField, setWeights } from "./field/field";
export { POINTS_PER_TASK, samplePoints } from "./field/invert";
