import { decodeHTMLAttribute } from 'entities/decode';
import type { Span } from '../text.js';

/** Part of a file with its escapes undone, which still knows where each character was written. */
export class Excerpt {
  constructor(
    readonly text: string,
    /** Where it starts in the file or, if it has escapes, where each character does and then where the last ends. */
    private readonly origin: number | Int32Array = 0,
    /** True where an ampersand must be written as an entity. */
    readonly inMarkup = false,
  ) {}

  position(index: number): number {
    return typeof this.origin === 'number' ? this.origin + index : (this.origin[index] as number);
  }

  span(start = 0, end = this.text.length): Span {
    return { start: this.position(start), end: this.position(end) };
  }

  slice(start: number, end = this.text.length): Excerpt {
    const origin = typeof this.origin === 'number' ? this.origin + start : this.origin.subarray(start, end + 1);
    return new Excerpt(this.text.slice(start, end), origin, this.inMarkup);
  }

  /** Without the spaces and control characters that browsers strip from a URL. */
  trim(): Excerpt {
    let [start, end] = [0, this.text.length];
    while (start < end && this.text.charCodeAt(start) <= 32) start++;
    while (end > start && this.text.charCodeAt(end - 1) <= 32) end--;
    return end - start === this.text.length ? this : this.slice(start, end);
  }

  withoutEntities(): Excerpt {
    const marked = new Excerpt(this.text, this.origin, true);
    return this.text.includes('&') ? marked.unescape(/&#?\w+[;=]?/g, decodeHTMLAttribute) : marked;
  }

  withoutCssEscapes(): Excerpt {
    if (!this.text.includes('\\')) return this;
    return this.unescape(/\\(?:[0-9a-f]{1,6}(?:\r\n|\s)?|\r\n|.)/gis, (written) =>
      /^\\[0-9a-f]/i.test(written) ? codePoint(written.slice(1)) : written.slice(1).replace(/[\r\n\f]/g, ''),
    );
  }

  /** For the strings of both JavaScript and JSON. */
  withoutScriptEscapes(): Excerpt {
    if (!this.text.includes('\\')) return this;
    return this.unescape(/\\(?:u\{[0-9a-fA-F]+\}|u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|\r\n|.)/gs, (written) => {
      if (/^\\[ux]./.test(written)) return codePoint(written.slice(2).replace('{', ''));
      return CONTROLS[written.slice(1)] ?? written.slice(1).replace(/[\r\n]/g, '');
    });
  }

  private unescape(escapes: RegExp, meaning: (written: string) => string): Excerpt {
    const positions = new Int32Array(this.text.length + 1);
    let [read, length] = [0, 0];
    const copyUpTo = (end: number): void => {
      while (read < end) positions[length++] = this.position(read++);
    };
    const text = this.text.replace(escapes, (written: string, at: number) => {
      const meant = meaning(written);
      if (meant === written) return written;
      copyUpTo(at);
      positions.fill(this.position(at), length, length + meant.length);
      length += meant.length;
      read += written.length;
      return meant;
    });
    copyUpTo(this.text.length + 1);
    return new Excerpt(text, positions, this.inMarkup);
  }
}

const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0' };

function codePoint(hex: string): string {
  const value = Number.parseInt(hex, 16);
  return value <= 0x10ffff ? String.fromCodePoint(value) : '\ufffd';
}
