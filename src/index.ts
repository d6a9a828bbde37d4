export { type Problem, ShipmarkError, UsageError } from './problem.js';
