import type { RequestListener } from 'node:http';
import { portFrom, systemdSocket, WebServer } from '../http/server.js';
import { Responder } from '../http/static/responder.js';
import type { Context } from '../model/context.js';
import { asFolder, type Location } from '../model/location.js';
import { urlPath } from '../model/paths.js';
import { errorCode, type Problem } from '../model/problem.js';
import { PreviewLayout } from '../previews/layout.js';
import { withPreviews } from '../previews/serve.js';
import type { SettingsFor } from '../settings/verbs.js';
import { requireFolder } from '../source/folder.js';
import { parseLocation } from '../stores/parse-location.js';

type ServeOptions = SettingsFor<'serve'> & {
  /** Notes each request. */
  verbose?: boolean;
};

export interface Serving {
  url: string;
  /** Stops listening, and waits for the requests that are under way. */
  close(): Promise<void>;
}

const DEFAULT_PORT = 8080;
const PORTS_TO_TRY = 50;
// Browsers open connections that they never use, and someone is waiting at the terminal.
const INTERACTIVE_LIMITS = { drainSilent: 2000 };

/** Serves a folder with correct HTTP caching. */
export async function serve(location: Location, options: ServeOptions, context: Context): Promise<Serving> {
  const folder = asFolder(location, 'serve takes a folder', 'Copy it to one with `shipmark sync`, and serve that.');
  requireFolder(folder);
  const warn = (problem: Problem): void => context.reporter.warn(problem);
  const state = options.state === undefined ? undefined : parseLocation(options.state);
  const answering = { ...options, state: state?.kind === 'folder' ? state.path : undefined, warn };
  const responder = new Responder(folder.path, answering);
  // Without a setting, the folder that is served may itself be where previews lie.
  const layout = new PreviewLayout({ to: `${folder.path}/{name}`, ...options.previews });
  const handle = withPreviews(responder.handle, layout, answering, options.previews !== undefined);
  const socket = systemdSocket(context.env, process.pid);
  const listener = options.verbose ? logged(handle, context) : handle;
  const server = new WebServer(listener, warn, socket ? {} : INTERACTIVE_LIMITS);
  const origin = await (socket ? server.listen(socket) : listenOnPort(server, options, context));
  return { url: origin.startsWith('http:') ? origin + urlPath(responder.base) : origin, close: () => server.drain() };
}

async function listenOnPort(server: WebServer, options: ServeOptions, { env }: Context): Promise<string> {
  const host = options.host?.replace(/^\[(.*)\]$/, '$1') || '127.0.0.1';
  const chosen = options.port ?? portFrom(env);
  if (chosen !== undefined) return server.listen({ host, port: chosen });
  for (let port = DEFAULT_PORT; port < DEFAULT_PORT + PORTS_TO_TRY; port++) {
    try {
      return await server.listen({ host, port });
    } catch (error) {
      if (errorCode((error as Error).cause) !== 'EADDRINUSE') throw error;
    }
  }
  return server.listen({ host, port: 0 });
}

/** Queries are left out, as they can hold tokens. */
function logged(listener: RequestListener, { reporter }: Context): RequestListener {
  return (request, response) => {
    response.once('close', () =>
      reporter.note(`${response.statusCode} ${request.method} ${request.url?.split('?')[0]}`),
    );
    listener(request, response);
  };
}
