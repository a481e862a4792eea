import { explain, Fault } from '../errors.js';

const MAX_NESTING = 32;

/** The index just past the string literal that opens at `start`. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** Refuses what JSON.parse lets through: deep nesting, and a repeated key, of which it would keep the last. */
function checkStructure(text: string): void {
  const open: Set<string>[] = [];
  let literal = '';
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      literal = text.slice(at, endOfString(text, at));
      at += literal.length - 1;
    } else if (character === ':') {
      const keys = open.at(-1);
      const key = JSON.parse(literal) as string;
      if (keys?.has(key)) throw new Fault('json-invalid', `The key ${literal.slice(0, 80)} is given twice.`);
      keys?.add(key);
    } else if (character === '{' || character === '[') {
      if (open.push(new Set()) > MAX_NESTING) {
        throw new Fault('nesting-too-deep', `The JSON is nested more than ${MAX_NESTING} levels deep.`);
      }
    } else if (character === '}' || character === ']') {
      open.pop();
    }
  }
}

export function parseJson(text: string): unknown {
  if (text.trim() === '') throw new Fault('json-invalid', 'It is empty, and JSON is expected.');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Fault('json-invalid', `It is not valid JSON: ${explain(error)}`);
  }
  checkStructure(text);
  return value;
}
