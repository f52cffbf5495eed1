// What the host may call or read for the slit maps.
export { convertConstants } from "./multipole/constants";
export { checkErrors } from "./multipole/error-check";
export { startResidual } from "./multipole/forcing";
export { gmresUpdate, subtractScaled } from "./multipole/gmres";
export { addCorrection } from "./multipole/read-back";
export { BATCH_BYTES, copySeries, makeGhost, markMoved, updateResidual } from "./multipole/warm-start";
