/** References to one URL that stay as they were, for one reason. */
export interface Unhashed {
  /** The file's path, or the URL as written when it names none. */
  target: string;
  reason: string;
  count: number;
  /** The first of them. */
  file: string;
  line: number;
}

export interface FingerprintSummary {
  files: { read: number; hashed: number; alreadyHashed: number };
  /** Links between pages, data: URLs and bare module names are not counted. */
  references: { hashed: number; alreadyHashed: number; unhashed: number };
  unhashed: Unhashed[];
  /** What the site's hosting may need, which shipmark cannot see. */
  notes: string[];
}
