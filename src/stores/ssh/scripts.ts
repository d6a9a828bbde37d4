// The shell scripts behind the SSH store, and readers for what they print.
import { posix } from 'node:path';
import { isStatePath, PARTIAL_PREFIX } from '../../model/paths.js';
import { quote, quoteAll, quotePath } from '../../ssh/shell.js';
import type { StoredObject } from '../store.js';

/** The status with which a script says that its condition did not hold. */
export const CONDITION_FAILED = 77;
/** The status for a folder that `push` looks after, which a release of files would damage. */
export const HOLDS_SERVICE = 78;

/** An edit cannot hide from this: programs can set a file's modification time, but not its change time. */
const TAG = '%i-%s-%T@-%C@';
const DESCRIBE = `-printf '%y %s %T@ ${TAG} %m %p\\0'`;
const STAGING = `-type d -name '${PARTIAL_PREFIX}*'`;

const here = (path: string): string => quote(`./${path}`);
const allHere = (paths: readonly string[]): string => paths.map(here).join(' ');

/** A folder that does not exist yet holds nothing. */
export function reading(root: string, script: string): string {
  return `export LC_ALL=C
cd ${quotePath(root)} 2>/dev/null || {
  case $(ls -d ${quotePath(root)}/. 2>&1) in *'No such file'*) exit 0 ;; esac
  ls -d ${quotePath(root)}/. >&2; exit 1
}
${script}`;
}

/** The mask lets a web server that runs as another user read the files. A looser one, for a team, is kept. */
export function writing(root: string, script: string): string {
  return `set -e; export LC_ALL=C; umask a+rx
[ -d ${quotePath(root)} ] || mkdir -p ${quotePath(root)}
cd ${quotePath(root)}
stage=$(mktemp -d ./${PARTIAL_PREFIX}XXXXXXXXXX)
trap 'rm -rf "$stage"' EXIT; trap 'exit 1' HUP PIPE TERM
exec 9<.
${script}`;
}

const DENIED = '-type d \\( ! -readable -o ! -executable \\) -prune';

export const deniedScript = `find . -ignore_readdir_race -mindepth 1 ${STAGING} -prune -o ${DENIED} -printf '%P/\\0'`;

export const listScript = (pastDenied = false): string => `[ ! -e .shipmark/service ] || exit ${HOLDS_SERVICE}
find . -ignore_readdir_race -mindepth 1 ${STAGING} -prune -o ${pastDenied ? `${DENIED} -o ` : ''}! -type d ${DESCRIBE}`;

export const statScript = (paths: readonly string[]): string =>
  `find ${allHere(paths)} -maxdepth 0 ! -type d ${DESCRIBE}`;

export const hashScript = (paths: readonly string[]): string =>
  `find ${allHere(paths)} -maxdepth 0 -type f -exec sha256sum -z {} +`;

/** Prints the time, the descriptions, the bytes of all files up to `limit`, and the descriptions again. */
export function readScript(paths: readonly string[], limit: number, boundary: string): string {
  const find = `find -H ${allHere(paths)} -maxdepth 0 -type f`;
  return [
    'date +%s.%N',
    `${find} ${DESCRIBE}`,
    `${find} ! -size +${limit}c -exec cat {} +`,
    `${find} ${DESCRIBE}`,
  ].join(`; printf ${boundary}; `);
}

export function streamScript(path: string, tag: string): string {
  return `command exec 3<${here(path)} || exit ${CONDITION_FAILED}
[ "$(find -H /dev/fd/3 -maxdepth 0 -printf '${TAG}')" = ${quote(tag)} ] || exit ${CONDITION_FAILED}
exec cat <&3`;
}

/** Where each file waits before it is moved into place: one folder for each folder, so that one `mv` serves many. */
export function stagedPaths(paths: readonly string[]): string[] {
  const folders = [...new Set(paths.map(posix.dirname))];
  return paths.map((path) => `${folders.indexOf(posix.dirname(path))}/${posix.basename(path)}`);
}

/** The archive's last entry, without which tar would take one that was cut between two files for whole. */
export const END_MARK = 'end';

/** A file that is about to be put in place. */
export interface Arrival {
  path: string;
  mode?: number;
}

export function unpackScript(files: readonly Arrival[], compressed: boolean, ifTag?: string | null): string {
  const paths = files.map(({ path }) => path);
  const unpack = `tar -x${compressed ? 'z' : ''}mf - --no-same-owner --no-same-permissions -C "$stage"; [ -e "$stage"/${END_MARK} ]`;
  if (ifTag === undefined) return `${unpack}\nflock -s 9\n${placeScript(files)}`;
  // Conditional writes are locks and records, which must outlast a power cut.
  return `${unpack}; sync "$stage"/${quote(stagedPaths(paths)[0] ?? '')}
flock 9
[ "$(find ${allHere(paths)} -maxdepth 0 -printf '${TAG}' 2>/dev/null)" = ${quote(ifTag ?? '')} ] || exit ${CONDITION_FAILED}
${placeScript(files)}`;
}

export interface Copy extends Arrival {
  from: string;
  tag: string;
}

/** The sources are checked after they are copied, which covers a change meanwhile too. */
export function copyScript(copies: readonly Copy[]): string {
  const staged = stagedPaths(copies.map(({ path }) => path));
  const tags = `$(find ${allHere(copies.map(({ from }) => from))} -maxdepth 0 -printf '${TAG} ' 2>/dev/null)`;
  const unchanged = `[ "${tags}" = ${quote(copies.map(({ tag }) => `${tag} `).join(''))} ] || exit ${CONDITION_FAILED}`;
  return [
    unchanged,
    `(cd "$stage"; mkdir ${quoteAll([...new Set(staged.map(posix.dirname))])})`,
    ...copies.map(({ from }, index) => `cat ${here(from)} >"$stage"/${quote(staged[index] ?? '')}`),
    unchanged,
    'flock -s 9',
    placeScript(copies),
  ].join('\n');
}

/**
 * Gives each staged file the mode that was asked for, or the mode and owner of the file that it replaces. Where the
 * owner cannot be kept, a web server that read it as that user, or through that group, must not be locked out.
 */
function accessScript(files: readonly Arrival[], staged: readonly string[]): string {
  const inStage = (index: number): string => `"$stage"/${quote(staged[index] ?? '')}`;
  const given = files.flatMap(({ mode }, index) =>
    mode === undefined ? [] : `chmod ${mode.toString(8)} ${inStage(index)}`,
  );
  const carried = files.flatMap(({ path, mode }, index) =>
    mode === undefined ? `carry ${here(path)} ${inStage(index)}` : [],
  );
  if (carried.length === 0) return given.join('\n');
  // One search finds whether any differs from a new file, as a command for each would take longer than the upload.
  const usual = `$(find "$stage"/0 -type f -printf '-perm %m -uid %U -gid %G' -quit)`;
  const replaced = allHere(files.flatMap(({ path, mode }) => (mode === undefined ? path : [])));
  return `carry() {
  [ -f "$1" ] && [ ! -L "$1" ] || return 0
  chmod --reference="$1" "$2" && chmod ug-s "$2" || return 0
  chown --reference="$1" "$2" 2>/dev/null && return 0
  chgrp --reference="$1" "$2" 2>/dev/null && [ "$(find "$2" -perm -040)" ] || chmod a+r "$2"
}
if [ "$(find ${replaced} -maxdepth 0 -type f ! \\( ${usual} \\) -print -quit 2>/dev/null)" ]; then
${carried.join('\n')}
fi
${given.join('\n')}`;
}

function placeScript(arrivals: readonly Arrival[]): string {
  const paths = arrivals.map(({ path }) => path);
  const staged = stagedPaths(paths);
  const folders = [...new Set(paths.map(posix.dirname))];
  const moves = folders.map((folder, index) => {
    const files = new Set(staged.filter((path) => path.startsWith(`${index}/`)));
    return `mv -ft ${here(folder)} ${[...files].map((path) => `"$stage"/${quote(path)}`).join(' ')}`;
  });
  return `${accessScript(arrivals, staged)}
mkdir -p ${allHere(folders)}
for f in ${allHere(paths)}; do if [ -d "$f" ] && [ ! -L "$f" ]; then find "$f" -depth -type d -exec rmdir {} +; fi; done
${moves.join('\n')}
${statScript(paths)}`;
}

/** Deepest first. */
function foldersAbove(paths: readonly string[]): string[] {
  const folders = new Set<string>();
  for (const path of paths) for (let at = posix.dirname(path); at !== '.'; at = posix.dirname(at)) folders.add(at);
  return [...folders].sort().reverse();
}

/** Emptied folders go too, but for those that `isSetApart` would keep in a local folder. */
export function removeScript(paths: readonly string[]): string {
  const folders = foldersAbove(paths);
  return `exec 9<.; flock 9 || exit
find . -mindepth 1 -maxdepth 1 ${STAGING} -mtime +0 -exec rm -rf {} + 2>/dev/null
for f in ${allHere(paths)}; do if [ -L "$f" ] || [ ! -d "$f" ]; then printf '%s\\0' "$f"; fi; done | xargs -0r rm -f || exit
exec 2>/dev/null
ordinary="($(id -u)|$(stat -c %u .)) [0-7]*[5$((0$(stat -c %a .) % 8))$((7 - $(umask) % 8))]"
printf '%s\\0' ${allHere(folders.filter((folder) => !isStatePath(folder)))} | xargs -0r stat --printf '%u %a %n\\0' |
  sed -Ezn "s/^$ordinary //p" | xargs -0r rmdir
rmdir ${allHere(folders.filter(isStatePath))}; exit 0`;
}

function parseObject(line: string): StoredObject {
  const [type, size, time, tag = '', bits = ''] = line.split(' ', 5);
  const mode = Number.parseInt(bits, 8) & 0o777;
  const path = line.slice(line.indexOf(' ./') + 3);
  return { path, size: Number(size), tag, modified: Number(time) * 1000, link: type !== 'f' || undefined, mode };
}

export const parseObjects = (output: Buffer): StoredObject[] =>
  output.toString().split('\0').slice(0, -1).map(parseObject);

export interface ReadFile extends StoredObject {
  age: number;
  bytes: Buffer;
}

/** Undefined when a file changed while they were read. */
export function parseRead(output: Buffer, limit: number, boundary: string): ReadFile[] | undefined {
  const [time, before, bytes = '', after] = output.toString('latin1').split(boundary);
  if (before !== after) return undefined;
  let end = 0;
  const files = parseObjects(Buffer.from(before ?? '', 'latin1')).map((object) => {
    const start = end;
    if (object.size <= limit) end += object.size;
    return {
      ...object,
      age: Number(time) * 1000 - object.modified,
      bytes: Buffer.from(bytes.slice(start, end), 'latin1'),
    };
  });
  return end === bytes.length ? files : undefined;
}
