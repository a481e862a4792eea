import { isRecord } from '../../platform/text/clean.js';
import type { Dropped, Findings } from './findings.js';
import { type Rule, type Shape, type ShapeName, SHAPES } from './shapes.js';

/** Why a value that the schema allows still cannot be used. */
export class Refusal {
  constructor(readonly cause: string) {}
}

/** Reads a value that has passed the schema. Undefined means that nothing is left of it. */
export type Reader<T> = (value: never) => T | Refusal | undefined;

/** Every absent list is this one, which spares the garbage collector thousands of them. */
export const NONE = Object.freeze([]) as never[];

/** Null and empty values mean absent. So does an object of those, as an outer join or an unset struct gives. */
function isAbsent(value: unknown, isMember = false): boolean {
  if (typeof value === 'string') return value.trim() === '';
  if (typeof value !== 'object') return value === undefined;
  if (Array.isArray(value)) return value.length === 0;
  const members = value as Record<string, unknown>;
  for (const key in members) if (isMember || !isAbsent(members[key], true)) return false;
  return true;
}

/** One object of the answer. A faulty required field costs `cost`; any other costs only itself. */
export class Row {
  /** How many faults its own fields have shown so far. */
  faults = 0;
  private readonly shape: Shape;

  private constructor(
    private readonly fields: Record<string, unknown>,
    shape: ShapeName,
    readonly path: string,
    private readonly cost: Dropped,
    private readonly findings: Findings,
  ) {
    this.shape = SHAPES[shape];
    if (!findings.warns) return;
    for (const name of Object.keys(fields)) {
      if (!this.shape.has(name)) this.warn(name.slice(0, 64), 'is not a known field, and is ignored');
    }
  }

  static of(
    value: unknown,
    shape: ShapeName,
    path: string,
    cost: Dropped,
    findings: Findings,
  ): Row | undefined {
    if (isRecord(value)) return new Row(value, shape, path, cost, findings);
    findings.fault(path, 'must be an object', cost);
    return undefined;
  }

  has(name: string): boolean {
    return !isAbsent(this.fields[name]);
  }

  /** Whether the key is not even there, as when it is misspelt. */
  lacks(name: string): boolean {
    return !(name in this.fields);
  }

  fault(name: string, cause: string, cost = this.cost): void {
    this.faults++;
    this.findings.fault(`${this.path}.${name}`, cause, cost);
  }

  warn(name: string, cause: string): void {
    this.findings.warn(`${this.path}.${name}`, cause);
  }

  /** Warns of each of these optional fields that is absent. */
  wanted(...names: string[]): void {
    if (!this.findings.warns) return;
    for (const name of names)
      if (!this.has(name)) this.warn(name, "is absent, and ANS's acceptance wants it");
  }

  /** `cost` is for an optional field whose fault costs more than itself. */
  get<T>(name: string, read: Reader<T>, cost?: Dropped): T | undefined {
    const field = this.shape.get(name);
    const result = attempt(this.fields[name], field?.rule, read);
    if (result instanceof Refusal)
      this.fault(name, result.cause, cost ?? (field?.required ? this.cost : 'value'));
    else if (result !== undefined) return result;
    else if (field?.required) this.fault(name, 'is required');
    return undefined;
  }

  /** A list's distinct values, less the faulty ones. A required list with none left is a fault of the row. */
  list<T>(name: string, read: Reader<T>): T[] {
    const field = this.shape.get(name);
    const items = this.get(name, (list: unknown[]) => list);
    if (!items) return NONE;
    const results = items.map((item) => attempt(item, field?.itemRule, read));
    const isKept = (result: T | Refusal | undefined, index: number): result is T =>
      result !== undefined && !(result instanceof Refusal) && results.indexOf(result) === index;
    // The app's own list is kept if it can be: thousands of copies would outlive several collections.
    if (results.every(isKept))
      return results.every((result, index) => result === items[index]) ? (items as T[]) : results;
    const values = results.filter(isKept);
    const cost = field?.required && values.length === 0 ? this.cost : 'value';
    results.forEach((result, index) => {
      if (result instanceof Refusal) this.fault(`${name}[${index}]`, result.cause, cost);
    });
    if (field?.required && results.every((result) => result === undefined)) this.fault(name, 'is required');
    return values;
  }

  /** An object that this row cannot do without. */
  child(name: ShapeName): Row | undefined {
    const fields = this.get(name, (value: object) => value, this.cost);
    return fields && Row.of(fields, name, `${this.path}.${name}`, this.cost, this.findings);
  }

  /** What `read` makes of each object of an optional list. */
  children<T>(name: 'hours' | 'cpts', read: (row: Row) => T | undefined): T[] {
    return (this.get(name, (list: unknown[]) => list) ?? []).flatMap((item, index) => {
      const row =
        !isAbsent(item) && Row.of(item, name, `${this.path}.${name}[${index}]`, 'value', this.findings);
      return (row ? read(row) : undefined) ?? [];
    });
  }
}

function attempt<T>(value: unknown, rule: Rule | undefined, read: Reader<T>): T | Refusal | undefined {
  if (isAbsent(value)) return undefined;
  const cause = rule?.(value);
  return cause === undefined ? read(value as never) : new Refusal(cause);
}
