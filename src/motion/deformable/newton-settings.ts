// The rules of inexact Newton–GMRES, which the host and the shaders share.

/** Newton steps: the most, and those before each must halve one of the last two residuals. More wastes time on a long step. */
export const NEWTON_STEPS = { max: 16, unchecked: 4 };
/** Newton's method is abandoned if one step raises the residual by this factor. Lower rejects steps that would recover. */
export const MAX_RESIDUAL_GROWTH = 30;
/** The forcing term: at most, and over the residual. Smaller over-solves, and larger costs Newton steps. */
export const FORCING_TERM = { max: 0.2, ofResidual: 20 };
/** GMRES aims for this fraction of the tolerance. Nearer 1, the true residual more often calls for another step. */
export const SAFETY_FACTOR = 0.8;
