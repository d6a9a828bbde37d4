import type { Excerpt } from './excerpt.js';
import { ForeignContent } from './foreign-content.js';

export interface Attribute {
  /** In lower case. */
  name: string;
  /** As written, without quotes. */
  value: string;
  valueStart: number;
  /** After the closing quote. */
  end: number;
}

export interface Element {
  /** In lower case. */
  name: string;
  attributes: Attribute[];
}

export interface ElementHandler {
  element(element: Element): void;
  /** The text of a `<script>` or `<style>`. In XML and inline SVG it may come in several parts. */
  content(element: Element, text: Excerpt): void;
  /** What `<?xml-stylesheet?>` and Internet Explorer's conditional comments hold. */
  aside(text: Excerpt): void;
}

const SPACE = '\\t\\n\\f\\r ';
const RAW_TEXT = 'script|style|textarea|title|xmp|iframe|noembed|noframes';
const RAW_TEXT_END = new Map(RAW_TEXT.split('|').map((name) => [name, new RegExp(`</${name}[${SPACE}/>]`, 'gi')]));
const MARKUP = /<[a-zA-Z/!?]/g;
const TAG_NAME = new RegExp(`[^${SPACE}/>]*`, 'y');
const ATTRIBUTE = new RegExp(
  `[${SPACE}/]*(?:>|([^${SPACE}/>][^${SPACE}/>=]*)(?:[${SPACE}]*=[${SPACE}]*("[^"]*"?|'[^']*'?|[^${SPACE}>]*))?)`,
  'y',
);
const PLAIN_ATTRIBUTE = '(?:class|id|title|alt)="[^"]*"|href="(?:[^"#]*\\.html)?(?:#[^"]*)?"|[a-z-]+="[^".(%&]*"';
/**
 * Text, and plain tags that cannot name an asset. Nearly all of a page is this, and is passed over in native code.
 * The look-ahead keeps a tag that fails from being tried again with each other reading of its attributes.
 */
const NOTHING_OF_NOTE = new RegExp(
  `(?:[^<]+|</[a-z][a-z\\d-]*>|<(?!${RAW_TEXT}|plaintext|svg|math|base|link|meta)[a-z][a-z\\d-]*` +
    `(?:[${SPACE}]+(?=(${PLAIN_ATTRIBUTE}))\\1){0,50}` +
    `[${SPACE}]*/?>){1,500}`,
  'y',
);

/**
 * Reports the start tags of HTML or XML that could name a file, following the tokenizer of the HTML standard.
 * The parsers on npm give no positions for attribute values, or take several times as long as the rest of a build.
 */
export function readElements(source: Excerpt, xml: boolean, handler: ElementHandler): void {
  new ElementReader(source, xml, handler).read();
}

class ElementReader {
  private readonly text: string;
  private readonly foreign = new ForeignContent();
  private position = 0;
  /** An open `<script>` or `<style>` whose text is markup. */
  private container: Element | undefined;

  constructor(
    private readonly source: Excerpt,
    private readonly xml: boolean,
    private readonly handler: ElementHandler,
  ) {
    this.text = source.text;
  }

  read(): void {
    const { text } = this;
    while (this.position < text.length) {
      if (!this.xml && !this.foreign.isOpen && this.match(NOTHING_OF_NOTE)) continue;
      const start = this.search(MARKUP, this.position);
      if (this.container && start > this.position) {
        this.handler.content(this.container, this.source.slice(this.position, start).withoutEntities());
      }
      const next = text[start + 1];
      if (next === undefined) return;
      if (next === '!') this.declaration(start);
      else if (next === '?') this.instruction(start);
      else if (next === '/') this.endTag(start);
      else this.startTag(start);
    }
  }

  private startTag(start: number): void {
    const tag = this.tag(start + 1);
    if (!tag) return;
    const { element, selfClosing } = tag;
    const { name } = element;
    const isHtml = !this.xml && this.foreign.open(element, selfClosing);
    const holdsCode = name === 'script' || name === 'style';
    this.handler.element(element);
    this.container = holdsCode && !isHtml && !selfClosing ? element : undefined;
    if (isHtml && name === 'plaintext') this.position = this.text.length;
    const closing = isHtml && RAW_TEXT_END.get(name);
    if (!closing) return;
    const end = name === 'script' ? this.scriptEnd() : this.search(closing, this.position);
    if (holdsCode && end > this.position) this.handler.content(element, this.source.slice(this.position, end));
    this.tag(end + 2);
  }

  private endTag(start: number): void {
    if (!/[a-z]/i.test(this.text[start + 2] ?? '')) {
      this.skipPast('>', start);
      return;
    }
    this.container = undefined;
    this.foreign.close(this.tag(start + 2)?.element.name ?? '');
  }

  /** Reads from a tag's name to its end. A tag that the file ends in does not count. */
  private tag(nameStart: number): { element: Element; selfClosing: boolean } | undefined {
    this.position = nameStart;
    this.match(TAG_NAME);
    const name = this.text.slice(nameStart, this.position).toLowerCase();
    const element: Element = { name: this.xml ? name.slice(name.indexOf(':') + 1) : name, attributes: [] };
    for (;;) {
      ATTRIBUTE.lastIndex = this.position;
      const match = ATTRIBUTE.exec(this.text);
      this.position = match ? ATTRIBUTE.lastIndex : this.text.length;
      if (!match) return undefined;
      if (match[1] === undefined) return { element, selfClosing: match[0].endsWith('/>') };
      const written = match[2] ?? '';
      const quote = written[0] === '"' || written[0] === "'" ? 1 : 0;
      element.attributes.push({
        name: match[1].toLowerCase(),
        value: written.slice(quote, written.length - quote),
        valueStart: this.position - written.length + quote,
        end: this.position,
      });
    }
  }

  /** After `<!--` and `<script>` in a script, the next `</script>` does not end it. */
  private scriptEnd(): number {
    const marks = /<!(?=--)|-->|<\/?script[\t\n\f\r />]/gi;
    marks.lastIndex = this.position;
    let escapes = 0;
    for (let match = marks.exec(this.text); match; match = marks.exec(this.text)) {
      if (match[0] === '<!') escapes ||= 1;
      else if (match[0] === '-->') escapes = 0;
      else if (match[0][1] !== '/') escapes &&= 2;
      else if (escapes === 2) escapes = 1;
      else return match.index;
    }
    return this.text.length;
  }

  private declaration(start: number): void {
    if (this.text.startsWith('<!--', start)) {
      const abrupt = /^-?>/.test(this.text.slice(start + 4, start + 6));
      const end = abrupt ? start + 4 : this.search(/--!?>/g, start + 4);
      if (this.text.startsWith('[if ', start + 4)) this.handler.aside(this.source.slice(start + 4, end));
      this.skipPast('>', end);
    } else if ((this.xml || this.foreign.isCurrent) && this.text.startsWith('<![CDATA[', start)) {
      const end = this.skipPast(']]>', start);
      if (this.container) this.handler.content(this.container, this.source.slice(start + '<![CDATA['.length, end));
    } else this.skipPast('>', start);
  }

  private instruction(start: number): void {
    const end = this.skipPast(this.xml ? '?>' : '>', start + 2);
    if (this.xml) this.handler.aside(this.source.slice(start, end));
  }

  private match(sticky: RegExp): boolean {
    sticky.lastIndex = this.position;
    const found = sticky.test(this.text);
    if (found) this.position = sticky.lastIndex;
    return found;
  }

  /** Where `pattern` is next found, or else the end. */
  private search(pattern: RegExp, from: number): number {
    pattern.lastIndex = from;
    return pattern.exec(this.text)?.index ?? this.text.length;
  }

  /** Gives where `ending` starts. */
  private skipPast(ending: string, from: number): number {
    const found = this.text.indexOf(ending, from);
    const end = found < 0 ? this.text.length : found;
    this.position = end + ending.length;
    return end;
  }
}
