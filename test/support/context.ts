/** A context for calling the source directly, which keeps what was reported. */
export function testContext(env = {}) {
  const warnings = [];
  const notes = [];
  const controller = new AbortController();
  const reporter = { warn: (problem) => warnings.push(problem), note: (text) => notes.push(text), progress() {} };
  return { env, reporter, signal: controller.signal, controller, warnings, notes };
}
