import { withStubs } from '../language/quiet';
import {
  attempt,
  chainOf,
  classNameOf,
  isFunction,
  isObject,
  nameOf,
  ownValue,
} from '../language/reflection';
import { builtInKindOf, isClass } from '../language/source/kinds';

// Prints values for traces and messages. The output is part of the trace format that users keep in
// snapshots (docs/trace.md). So we do not use the runner's printer, which differs between runners
// and versions, and runs getters.
const MAX_DEPTH = 3;
const MAX_ENTRIES = 8;
const MAX_ARGUMENTS = 20;
const MAX_TEXT = 80;

const ASYMMETRIC_MATCHER = Symbol.for('jest.asymmetricMatcher');

/** Prints any value on one line of limited length. Never throws, and runs no getter. */
export function printValue(value: unknown, parents: readonly object[] = []): string {
  if (!isObject(value)) return printPrimitive(value);
  if (parents.includes(value)) return '[Circular]';
  return attempt(() => printObject(value, [...parents, value])) ?? '[Unreadable]';
}

export function printArguments(args: readonly unknown[]): string {
  const shown = args.slice(0, MAX_ARGUMENTS).map((arg) => printValue(arg));
  return joinEntries(shown, args.length);
}

/** Cuts text to `length` characters and an ellipsis, never through a surrogate pair. */
export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

/** Writes line breaks and control characters as escapes, so that user text stays on its line. */
export function singleLine(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text.replace(
    /[\p{Cc}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function printPrimitive(value: unknown): string {
  if (typeof value === 'string') return singleLine(JSON.stringify(clip(value, MAX_TEXT)));
  if (typeof value === 'bigint') return `${clip(String(value), MAX_TEXT)}n`;
  return Object.is(value, -0) ? '-0' : singleLine(clip(String(value), MAX_TEXT));
}

function printObject(object: object, path: readonly object[]): string {
  if (isFunction(object)) {
    return isClass(object) ? `[class ${singleLine(nameOf(object))}]` : '[Function]';
  }
  if (ownValue(object, '$$typeof') === ASYMMETRIC_MATCHER) return printMatcher(object, path);

  const name = singleLine(classNameOf(object));
  const print = (value: unknown): string => printValue(value, path);
  const body = <T>(items: Iterable<T>, count: number, printItem: (item: T) => string): string => {
    if (count > 0 && path.length > MAX_DEPTH) return '…';
    return joinEntries(firstEntries(items).map(printItem), count);
  };
  const braces = (text: string): string =>
    text === '' || text === '…' ? `{${text}}` : `{ ${text} }`;

  if (Array.isArray(object)) {
    const indices = Array.prototype.keys.call(object);
    const items = body(indices, object.length, (index) => printProperty(object, index, path));
    return `${name === 'Array' ? '' : `${name} `}[${items}]`;
  }
  if (ArrayBuffer.isView(object)) return `${name}(${object.byteLength} bytes)`;

  switch (builtInKindOf(object)) {
    case 'Date': {
      const time = Date.prototype.getTime.call(object);
      return `Date(${Number.isNaN(time) ? 'invalid' : new Date(time).toISOString()})`;
    }
    case 'RegExp':
      return singleLine(clip(RegExp.prototype.toString.call(object), MAX_TEXT));
    case 'Error':
      return `${name}(${print(ownValue(object, 'message') ?? '')})`;
    case 'Map': {
      const entries = Map.prototype.entries.call(object) as Iterable<[unknown, unknown]>;
      const size = Reflect.get(Map.prototype, 'size', object);
      return `${name} ${braces(body(entries, size, ([key, value]) => `${print(key)} => ${print(value)}`))}`;
    }
    case 'Set': {
      const size = Reflect.get(Set.prototype, 'size', object);
      return `${name} ${braces(body(Set.prototype.values.call(object), size, print))}`;
    }
    default: {
      const keys = Object.keys(object);
      const fields = body(
        keys,
        keys.length,
        (key) => `${printKey(key)}: ${printProperty(object, key, path)}`,
      );
      return `${name === 'Object' ? '' : `${name} `}${braces(fields)}`;
    }
  }
}

function printMatcher(matcher: object, path: readonly object[]): string {
  const label = (method: string): string | undefined => {
    const print = chainOf(matcher)
      .map((link) => ownValue(link, method))
      .find(isFunction);
    return print && singleLine(clip(String(withStubs(() => print.call(matcher))), MAX_TEXT));
  };
  return (
    label('toAsymmetricMatcher') ??
    `${label('toString')} ${printValue(ownValue(matcher, 'sample'), path)}`
  );
}

function printKey(key: string): string {
  return /^[\w$]{1,80}$/.test(key) ? key : printPrimitive(key);
}

function printProperty(object: object, key: PropertyKey, path: readonly object[]): string {
  const descriptor = Reflect.getOwnPropertyDescriptor(object, key);
  return descriptor && !('value' in descriptor) ? '[Getter]' : printValue(descriptor?.value, path);
}

function firstEntries<T>(items: Iterable<T>): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) === MAX_ENTRIES) break;
  return first;
}

function joinEntries(shown: readonly string[], count: number): string {
  return shown.join(', ') + (count > shown.length ? `, … ${count - shown.length} more` : '');
}
