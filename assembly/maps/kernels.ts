// What the host may call or read for the slit maps.
export { AMEND_BYTES_PER_THREAD, amend, carry, makeGhost, markMoved } from "./multipole/amend";
export { audit } from "./multipole/audit";
export { convertConstants } from "./multipole/constants";
export { addCorrection } from "./multipole/exchange";
export { force } from "./multipole/forcing";
export { advance, combine } from "./multipole/vectors";
