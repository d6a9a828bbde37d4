export type { Progress } from './context.js';
export { type Assets, type AssetsOptions, loadAssets } from './fingerprint/assets.js';
export * from './library/functions.js';
export type * from './library/types.js';
export { type Problem, ShipmarkError, UsageError } from './problem.js';
export type { ReleaseSummary } from './release/history.js';
export type { Difference, Verification } from './release/verify.js';
export type { HeaderRule } from './snapshot/header-rules.js';
export type { Change, Plan } from './snapshot/plan.js';
