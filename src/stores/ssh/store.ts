import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { bodyOf } from '../../model/content.js';
import type { Context } from '../../model/context.js';
import type { Headers } from '../../model/headers.js';
import type { SshLocation } from '../../model/location.js';
import { isContainedPath } from '../../model/paths.js';
import { errorMessage, ShipmarkError, UsageError } from '../../model/problem.js';
import { indexByPath } from '../../model/snapshot.js';
import type { CommandOptions, Exit } from '../../ssh/command.js';
import { type Connection, connect } from '../../ssh/connection.js';
import { ConnectionLost, commandError } from '../../ssh/errors.js';
import type { SshOptions } from '../../ssh/options.js';
import { gzipped, tarOf } from '../../ssh/tar.js';
import { someOf } from '../../text/wording.js';
import {
  ConditionFailed,
  type CopyOptions,
  type CopySource,
  type Download,
  modeFor,
  NotRemoved,
  type OnDenied,
  type Store,
  type StoredObject,
  type Upload,
  type WriteOptions,
} from '../store.js';
import { batched, Lane } from './queue.js';
import * as scripts from './scripts.js';

type Options = SshOptions & { concurrency?: number; timeout?: number };

/** Files up to this size share a command with others. */
const SMALL_FILE = 256 * 1024;
const SILENCE_SECONDS = 120;
const ATTEMPTS = 3;
const READ_ATTEMPTS = 20;
const REMOVALS_AT_ONCE = 500;

interface Write extends WriteOptions, scripts.Arrival {
  upload: Pick<Upload, 'content' | 'size'>;
}

export async function openSshStore(location: SshLocation, options: Options, context: Context): Promise<Store> {
  if (location.path === '') {
    throw new UsageError(`${location.label} names no folder.`, {
      hint: `Add one, as in ${location.label}/var/www/site.`,
    });
  }
  return new SshStore(location, await connect(location, options, context), options);
}

class SshStore implements Store {
  readonly keptHeaders = [];
  readonly concurrency: number;
  /** Smaller files cost next to nothing in a compressed batch. */
  readonly copying = { smallest: 16 * 1024, atomic: true };
  private readonly silence: number;
  // Nine channels, within sshd's ten. Kept apart so that a lock's heartbeat never waits behind an upload,
  // and an upload never waits for a download that waits for it.
  private readonly quick = new Lane(3);
  private readonly uploads = new Lane(3);
  private readonly slow = new Lane(3);

  constructor(
    readonly location: SshLocation,
    private readonly connection: Connection,
    options: Options,
  ) {
    this.concurrency = options.concurrency ?? 384;
    this.silence = options.timeout ?? SILENCE_SECONDS;
  }

  async list(_splits?: readonly string[], onDenied?: OnDenied): Promise<StoredObject[]> {
    const ask = (script: string): Promise<Buffer> => this.quick.run(() => this.query('list', [], script));
    try {
      return scripts.parseObjects(await ask(scripts.listScript()));
    } catch (error) {
      if (!onDenied || !/denied/i.test(errorMessage(error))) throw error;
      const denied = (await ask(scripts.deniedScript)).toString().split('\0').filter(Boolean);
      if (denied.length === 0) throw error;
      for (const folder of denied) onDenied(folder);
      return scripts.parseObjects(await ask(scripts.listScript(true)));
    }
  }

  readonly stat = batched<string, StoredObject | undefined>(this.quick, async (paths) => {
    const found = indexByPath(scripts.parseObjects(await this.query('read', paths, scripts.statScript(paths))));
    return paths.map((path) => found.get(path));
  });

  readonly hash = batched<string, string | undefined>(this.slow, async (paths) => {
    const lines = (await this.query('read', paths, scripts.hashScript(paths))).toString().split('\0');
    const found = new Map(lines.map((line) => [line.slice(line.indexOf('./') + 2), line.slice(0, 64)]));
    return paths.map((path) => found.get(path));
  });

  readonly read = batched<string, Download | undefined>(this.quick, async (paths) => {
    const found = indexByPath(await this.readSteady(paths));
    return paths.map((path) => {
      const file = found.get(path);
      return file && { tag: file.tag, age: file.age, body: this.bodyOf(file) };
    });
  });

  async write(path: string, upload: Upload, options: WriteOptions = {}): Promise<string> {
    const mode = modeFor(path, upload.mode);
    const conditional = options.ifTag !== undefined;
    if (upload.size > SMALL_FILE && !conditional) {
      return (await this.uploads.run(() => this.put([{ path, upload, mode, ...options }])))[0] as string;
    }
    // Read first, so that content which turns out wrong fails its own write and not a whole batch.
    const write = { path, mode, upload: bodyOf(await upload.content.read()) };
    options.signal?.throwIfAborted();
    if (!conditional) return this.putSmall(write);
    return (await this.quick.run(() => this.put([{ ...write, ...options }])))[0] as string;
  }

  async copy(
    source: CopySource,
    path: string,
    _headers: Headers,
    { mode }: CopyOptions = {},
  ): Promise<string | undefined> {
    const copy = { from: source.path, tag: source.tag, path, mode: modeFor(path, mode) };
    return source.store === this ? this.copyHere(copy) : undefined;
  }

  async remove(paths: readonly string[]): Promise<void> {
    const left: string[] = [];
    let refusal: unknown;
    for (let start = 0; start < paths.length; start += REMOVALS_AT_ONCE) {
      const some = paths.slice(start, start + REMOVALS_AT_ONCE);
      try {
        await this.quick.run(() => this.query('delete', some, scripts.removeScript(some)));
      } catch (error) {
        // A path that cannot even be looked at may well be there.
        const found = await Promise.all(some.map((path) => this.stat(path))).catch(() => undefined);
        const still = some.filter((_, index) => !found || found[index]);
        if (still.length === 0 || error instanceof ConnectionLost) throw error;
        left.push(...still);
        refusal ??= error;
      }
    }
    if (left.length > 0) throw new NotRemoved(left, refusal);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async readSteady(paths: string[]): Promise<scripts.ReadFile[]> {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      const boundary = randomUUID();
      const output = await this.query('read', paths, scripts.readScript(paths, SMALL_FILE, boundary));
      const files = scripts.parseRead(output, SMALL_FILE, boundary);
      if (files) return files;
    }
    throw new ConditionFailed(someOf(paths));
  }

  private readonly putSmall = batched<Write, string>(this.uploads, (writes) => this.put(writes));

  private readonly copyHere = batched<scripts.Copy, string>(this.slow, (copies) => this.copyAll(copies));

  private async copyAll(copies: scripts.Copy[]): Promise<(string | Error)[]> {
    this.check(copies.map(({ from }) => from));
    try {
      return await this.change(
        copies.map(({ path }) => path),
        scripts.copyScript(copies),
      );
    } catch (error) {
      if (!(error instanceof ConditionFailed)) throw error;
      if (copies.length === 1) return copies.map(({ from }) => new ConditionFailed(from));
      const results = [];
      for (const copy of copies) results.push(...(await this.copyAll([copy])));
      return results;
    }
  }

  private put(writes: Write[]): Promise<string[]> {
    const paths = writes.map(({ path }) => path);
    const staged = scripts.stagedPaths(paths);
    const entries = writes.map(({ upload }, index) => ({ ...upload, path: staged[index] as string, mode: 0o666 }));
    entries.push({ ...bodyOf(Buffer.alloc(0)), path: scripts.END_MARK, mode: 0o666 });
    const { ifTag, signal, onProgress, upload } = writes[0] as Write;
    // Large files are mostly media, which gzip only slows down.
    const compress = upload.size <= SMALL_FILE;
    return this.change(paths, scripts.unpackScript(writes, compress, ifTag), () => {
      let sent = 0;
      const archive = tarOf(entries, (bytes) => {
        sent += bytes;
        onProgress?.(sent);
      });
      return { input: compress ? gzipped(archive, 1) : archive, signal };
    });
  }

  private async *bodyOf({ path, size, tag, bytes }: scripts.ReadFile): AsyncIterable<Buffer> {
    if (size <= SMALL_FILE) return yield bytes;
    const leave = await this.slow.enter();
    try {
      const script = scripts.reading(this.location.path, scripts.streamScript(path, tag));
      const exit = yield* this.connection.stream(script, { silence: this.silence });
      if (exit.status !== 0) throw this.failure('read', [path], exit);
    } finally {
      leave();
    }
  }

  /** Runs a script that writes `paths`, and gives their new tags. */
  private async change(paths: string[], script: string, options?: () => CommandOptions): Promise<string[]> {
    this.check(paths);
    const { output, ...exit } = await this.execute(scripts.writing(this.location.path, script), options);
    if (exit.status !== 0) throw this.failure('write', paths, exit);
    const written = indexByPath(scripts.parseObjects(output));
    return paths.map((path) => written.get(path)?.tag ?? '');
  }

  /** Runs a script that creates nothing, and for which a missing file is no fault. */
  private async query(verb: string, paths: readonly string[], script: string): Promise<Buffer> {
    this.check(paths);
    const { output, status, stderr } = await this.execute(scripts.reading(this.location.path, script));
    const others = stderr.replace(/^(find|sha256sum|cat): .*: (No such file or directory|Not a directory)\n/gm, '');
    const onlyMissing = status === 1 && others !== stderr && !/^(find|sha256sum|sh|rm): /m.test(others);
    if ((status !== 0 && !onlyMissing) || /^cat: /m.test(others)) {
      throw this.failure(verb, paths, { status, stderr: others });
    }
    return output;
  }

  private async execute(script: string, options?: () => CommandOptions): Promise<Exit & { output: Buffer }> {
    for (let attempt = 1; ; attempt++) {
      const chunks: Buffer[] = [];
      try {
        const given = { silence: this.silence, ...options?.() };
        const exit = await this.connection.pipe(script, given, (chunk) => chunks.push(chunk));
        return { ...exit, output: Buffer.concat(chunks) };
      } catch (error) {
        if (!(error instanceof ConnectionLost) || attempt === ATTEMPTS) throw error;
        await sleep(500 * attempt);
      }
    }
  }

  private failure(verb: string, paths: readonly string[], exit: Exit): ShipmarkError {
    if (exit.status === scripts.CONDITION_FAILED) return new ConditionFailed(someOf(paths));
    if (exit.status === scripts.HOLDS_SERVICE) {
      return new ShipmarkError(`${this.location.label} holds a pushed service.`, {
        hint: 'Use `shipmark push` or `status` there, or choose another folder.',
      });
    }
    return commandError(`${verb} ${paths.length > 0 ? `${someOf(paths, 1)} at ` : ''}${this.location.label}`, exit);
  }

  private check(paths: readonly string[]): void {
    const outside = paths.find((path) => !isContainedPath(path));
    if (outside !== undefined) throw new ShipmarkError(`"${outside}" is not a path inside ${this.location.label}.`);
  }
}
