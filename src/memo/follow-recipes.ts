import { factsOf, type ScanSettings, scanSettings } from '../fingerprint/scan/facts.js';
import { languageOf } from '../fingerprint/scan/scan.js';
import { prepareScriptScanner } from '../fingerprint/scan/script.js';
import { isGzip } from '../fingerprint/search-file.js';
import { splicedBody } from '../fingerprint/splice.js';
import { breather } from '../machine/concurrency.js';
import { type Body, verifiedContent, WHOLE_FILE_LIMIT } from '../model/content.js';
import { withoutCharset } from '../model/content-type.js';
import type { SnapshotFile } from '../model/snapshot.js';
import type { RecordedFile } from '../release/state/record.js';
import type { BuildSettings } from './conditions.js';
import { editsFrom, skeletonOf } from './recipes.js';

/** A source file that has changed, and its entry in the live record. */
export interface EditedFile {
  input: SnapshotFile;
  recorded: RecordedFile;
}

/** What a build would make of each file. Undefined as soon as one's recipe does not fit. */
export async function followRecipes(
  edited: readonly EditedFile[],
  options: BuildSettings,
  signal: AbortSignal,
): Promise<SnapshotFile[] | undefined> {
  await prepareScriptScanner();
  const [settings, breathe] = [scanSettings(options), breather(signal)];
  const made: SnapshotFile[] = [];
  for (const { input, recorded } of edited) {
    const output = await follow(String(recorded.recipe), input, settings);
    if (!output) return undefined;
    const { hash, size, content } = output;
    const sourceHash = hash === input.hash ? undefined : input.hash;
    made.push({ ...input, hash, size, content, role: recorded.role, sourceHash, uses: recorded.uses });
    await breathe();
  }
  return made;
}

async function follow(recipe: string, input: SnapshotFile, settings: ScanSettings): Promise<Body | undefined> {
  if (input.size > WHOLE_FILE_LIMIT) return undefined;
  if (editsFrom(recipe, skeletonOf(input))) return input;
  const type = withoutCharset(input.headers.contentType);
  const language = languageOf(type);
  const bytes = await verifiedContent(input).read();
  if (!language || isGzip(bytes)) return undefined;
  // A file that the build read in another way, as in an earlier page's encoding, has another signature.
  const facts = factsOf(bytes, type, language, settings);
  const edits = editsFrom(recipe, skeletonOf(input, [type, language, undefined], facts));
  return edits && splicedBody(input, edits, facts.encoding);
}
