import { NESTING_LIMIT, PastLimit } from '../limits.js';

/** These end inline SVG and MathML wherever they stand. */
const HTML_ONLY =
  /^(b|big|blockquote|body|br|center|code|dd|div|dl|dt|em|embed|h[1-6]|head|hr|i|img|li|listing|menu|meta|nobr|ol|p|pre|ruby|s|small|span|strong|strike|sub|sup|table|tt|u|ul|var)$/;
/** An end tag that is taken to close an element around the SVG, as the elements of HTML are not tracked. */
const WRAPPER = /^(a|article|aside|button|figure|footer|form|header|label|main|nav|section|td|template|th)$/;
const HOLDS_HTML = { svg: /^(foreignobject|desc|title)$/, math: /^(mi|mo|mn|ms|mtext)$/ };

interface Open {
  name: string;
  language: keyof typeof HOLDS_HTML;
  holdsHtml: boolean;
}

interface StartTag {
  name: string;
  attributes: readonly { name: string; value: string }[];
}

/** Tracks inline SVG and MathML, in which `<title>`, `<style>` and `<script>` hold markup and may close themselves. */
export class ForeignContent {
  private readonly stack: Open[] = [];

  get isOpen(): boolean {
    return this.stack.length > 0;
  }

  /** True when the next start tag is SVG or MathML, whatever its name. */
  get isCurrent(): boolean {
    return this.stack.at(-1)?.holdsHtml === false;
  }

  /** True when the element is one of HTML. */
  open({ name, attributes }: StartTag, selfClosing: boolean): boolean {
    if (this.isCurrent && HTML_ONLY.test(name)) this.leave();
    const parent = this.isCurrent ? this.stack.at(-1) : undefined;
    const startsLanguage = !parent || (name === 'svg' && parent.name === 'annotation-xml');
    const language = startsLanguage ? (name === 'svg' || name === 'math' ? name : undefined) : parent.language;
    if (!language) return true;
    if (selfClosing) return false;
    const annotates = name === 'annotation-xml' && attributes.some(({ value }) => /\/x?html/i.test(value));
    const depth = this.stack.push({ name, language, holdsHtml: annotates || HOLDS_HTML[language].test(name) });
    if (depth > NESTING_LIMIT) throw new PastLimit(`its inline SVG is nested more than ${NESTING_LIMIT} deep`);
    return false;
  }

  close(name: string): void {
    // Among HTML, such an end tag is more likely that of an untracked element than of SVG's namesake.
    if (!this.isCurrent && WRAPPER.test(name)) return;
    const index = this.stack.findLastIndex((open) => open.name === name);
    if (index >= 0) this.stack.length = index;
    else if (HTML_ONLY.test(name) || WRAPPER.test(name)) this.leave();
  }

  private leave(): void {
    while (this.isCurrent) this.stack.pop();
  }
}
