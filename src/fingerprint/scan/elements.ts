import { Parser } from 'htmlparser2';
import { NESTING_LIMIT, PastLimit } from '../limits.js';
import type { Excerpt } from './excerpt.js';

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

/** htmlparser2 gives no positions for attribute values, so they are taken from its tokenizer's calls. */
class PositionParser extends Parser {
  valueStart = -1;

  override onattribdata(start: number, end: number): void {
    if (this.valueStart < 0) this.valueStart = start;
    super.onattribdata(start, end);
  }
}

/** Reports the start tags of HTML or XML, with the positions of their attributes. */
export function readElements(source: Excerpt, xml: boolean, handler: ElementHandler): void {
  let current: Element = { name: '', attributes: [] };
  let container: Element | undefined;
  let [depth, rawText, inCdata] = [0, false, false];
  const parser: PositionParser = new PositionParser(
    {
      onopentagname(name) {
        if (++depth > NESTING_LIMIT) throw new PastLimit(`its elements are nested more than ${NESTING_LIMIT} deep`);
        current = { name: (xml ? name.replace(/^.*:/, '') : name).toLowerCase(), attributes: [] };
      },
      onattribute(name, value) {
        const valueStart = parser.valueStart < 0 ? parser.endIndex : parser.valueStart;
        current.attributes.push({ name, value, valueStart, end: parser.endIndex });
        parser.valueStart = -1;
      },
      onopentag() {
        handler.element(current);
        container = current.name === 'script' || current.name === 'style' ? current : undefined;
        rawText = container !== undefined && !xml && !parser.isInForeignContext();
      },
      onclosetag() {
        depth--;
        container = undefined;
      },
      oncdatastart() {
        inCdata = true;
      },
      oncdataend() {
        inCdata = false;
      },
      ontext(text) {
        if (!container) return;
        const cdata = !rawText && (inCdata || source.text.startsWith('<![CDATA[', parser.startIndex));
        const end = parser.endIndex + 1 - (cdata ? ']]>'.length : 0);
        const part = source.slice(end - text.length, end);
        handler.content(container, rawText || cdata ? part : part.withoutEntities());
      },
      oncomment(text) {
        if (text.startsWith('[if ')) handler.aside(source.slice(parser.startIndex + 4, parser.endIndex));
      },
      onprocessinginstruction(name) {
        if (name === '?xml-stylesheet') handler.aside(source.slice(parser.startIndex, parser.endIndex));
      },
    },
    { xmlMode: xml, decodeEntities: false },
  );
  parser.end(source.text);
}
