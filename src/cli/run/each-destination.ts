import { UsageError } from '../../problem.js';
import { type Destination, destinationsFor } from '../destinations.js';
import { PartialFailure } from '../execute.js';
import type { CommonFlags, Outcome, Run, Session } from '../session.js';
import { printable } from '../terminal.js';

type Look<Flags> = (destination: Destination<Flags & CommonFlags>, session: Session) => Promise<Outcome>;

type ServiceCommand = keyof typeof import('./service-releases.js');

interface Manner {
  /** What to do instead where an ssh:// location holds a pushed service. */
  service?: ServiceCommand;
  backwards?: boolean;
}

/** Makes a command of what it does at one location. For a target with several, the JSON has `locations`. */
export function atEachDestination<Flags>(atStore: Look<Flags>, { service, backwards }: Manner = {}): Run<Flags> {
  const look: Look<Flags> = async (destination, session) => {
    const { location, settings } = destination;
    const pushed =
      service &&
      location.kind === 'ssh' &&
      (await (await import('./service-releases.js'))[service](location, settings, session));
    return pushed || atStore(destination, session);
  };
  return async ([named], flags, session) => {
    const all = await destinationsFor(named, flags, session);
    // A zip is written whole and keeps no releases.
    const destinations = all.filter(({ location }) => location.kind !== 'zip');
    const [first] = destinations;
    if (!first) throw new UsageError('A zip keeps no releases.', { hint: 'Name the location that it was synced to.' });
    if (destinations.length === 1) return look(first, session);
    if ('release' in flags) {
      throw new UsageError('This target has several locations, and each has its own release IDs.', {
        hint: `Name one of them: ${destinations.map(({ location }) => location.label).join(', ')}.`,
      });
    }

    const outcomes: (Outcome & { label: string })[] = [];
    const combined = (): Outcome => ({
      json: { version: 1, locations: outcomes.map(({ label, json }) => ({ location: label, ...json })) },
      text: outcomes.map(({ label, text }) => `${printable(label)}\n${text}`).join('\n\n'),
      markdown: outcomes.map(({ markdown, text }) => markdown ?? text).join('\n\n'),
      status: Math.max(0, ...outcomes.map(({ status = 0 }) => status)),
    });
    for (const destination of backwards ? destinations.toReversed() : destinations) {
      try {
        outcomes.push({ ...(await look(destination, session)), label: destination.location.label });
      } catch (error) {
        throw new PartialFailure(error instanceof PartialFailure ? error.cause : error, combined());
      }
    }
    return combined();
  };
}
