// The contract between a transformed file (transform/functions) and the spies. The transform lists
// the places of interest in a file as marks. At each such place, the file passes a value and the
// mark's number to one function, and goes on with what that returns. Without the set-up file, it
// gets each value back unchanged.

/** The name of the global through which a transformed file reaches the spies. */
export const MODULES_GLOBAL = '__partialSpyModule';

/**
 * Passed in place of a mark's number. `START` says that the file begins to run. `END` says that it
 * has run, and comes with its exports.
 */
export const START = -1;
export const END = -2;

/** What the transform has found out about a file. */
export interface Manifest {
  /** The path from the project's root. */
  readonly file: string;
  /** The path by which the runner knows the file. */
  readonly path: string;
  readonly variables: readonly VariableNote[];
  readonly imports: readonly ImportNote[];
  readonly marks: readonly Mark[];
  readonly exports: readonly ExportNote[];
  readonly callsAtLoad: readonly CallAtLoad[];
  /**
   * For an ES module, the numbers of the imports in its `export * from`. Undefined for CommonJS.
   */
  readonly stars?: readonly number[] | undefined;
}

/** A call at the top level of a file, which runs before any test can spy. */
export interface CallAtLoad {
  /** The last two names in what is called, as in `['db', 'connect']`. */
  readonly callee: readonly string[];
  /** The variable that gets the result. */
  readonly variable?: string | undefined;
}

/** A top-level variable. */
export interface VariableNote {
  readonly name: string;
  /**
   * - `hoisted`: a function declaration that is exported or used as a value;
   * - `called`: a function that is only ever called by this name;
   * - `alias`: a copy of another variable or of a member, as in `const get = api.get`;
   * - `namespace`: a whole import, as in `const fs = require('fs')`;
   * - `taken`: one key of an import, as in `const { join } = require('path')`;
   * - `own`: any other.
   */
  readonly kind: 'hoisted' | 'called' | 'alias' | 'namespace' | 'taken' | 'own';
  readonly import?: number;
  readonly key?: string;
  /** For `export default a`, which counts as an export of `a`: the number of the variable `a`. */
  readonly copyOf?: number | undefined;
  /**
   * The chains of keys that the code reads from the variable, such as `['promises', 'readFile']`.
   */
  readonly paths?: readonly (readonly string[])[] | undefined;
  readonly use?: NamespaceUse;
}

/**
 * The most that code does with a namespace:
 * - `read`: it only reads keys;
 * - `receiver`: it also calls them with the namespace as `this`;
 * - `value`: it passes the namespace itself on.
 */
export type NamespaceUse = 'read' | 'receiver' | 'value';

export interface ImportNote {
  readonly from: string;
  /** The keys that the code reads by name. */
  readonly keys: readonly string[];
}

/** An export, with the variable behind it, or with the import and the key that it re-exports. */
export interface ExportNote {
  readonly name: string;
  readonly variable?: number | undefined;
  readonly import?: number;
  readonly key?: string;
}

/** Marks a place where a function is created. */
export interface FunctionMark {
  /**
   * - `function`: declared at the top level, or exported;
   * - `closure`: declared by a factory, which puts it in an object;
   * - `field`: assigned to a property of `this`;
   * - `value`: any other function that gets a name or is returned.
   */
  readonly is: 'function' | 'closure' | 'field' | 'value';
  readonly name?: string | undefined;
  readonly hasInnerName?: boolean | undefined;
  /**
   * The value is the result of a method called `bind`. That may as well be a socket's `bind`, so
   * the value need not be a bound function.
   */
  readonly isBound?: boolean | undefined;
}

/** Marks an object literal that has functions written in it. */
export interface MethodsMark {
  readonly is: 'methods';
  /**
   * The keys of those functions. Undefined for a literal that is about to be spread, in which every
   * key has one.
   */
  readonly keys?: readonly string[];
  /** The variable or the key that the literal is assigned to. */
  readonly name?: string | undefined;
  /** `Object.assign` copies the methods to another object, so the literal is not their `home`. */
  readonly isCopied?: boolean | undefined;
  readonly hasInnerName?: boolean | undefined;
}

/** A place in the code that hands a value over. */
export type Mark =
  | FunctionMark
  | MethodsMark
  /** A class, before its static fields and its decorators. */
  | { readonly is: 'class' }
  /**
   * The start of a constructor; or, as `initialiser`, of its parameters or of a field's
   * initialiser. `of` is the number of the class's mark.
   */
  | { readonly is: 'constructor' | 'initialiser'; readonly of: number }
  /** The arguments of a constructor, which its parameters are about to take apart. */
  | { readonly is: 'parameters' }
  /** A function's reference to itself by its inner name, as in `function self() { self(); }`. */
  | { readonly is: 'inner name' }
  /** An assignment to a top-level variable or an export, made inside a function. */
  | { readonly is: 'assignment' }
  /** What `require` or `import()` gave. */
  | { readonly is: 'import'; readonly import: number; readonly variable?: number | undefined }
  /**
   * A top-level object literal that holds variables under these keys, and maybe more by a spread.
   */
  | {
      readonly is: 'literal';
      readonly keys: readonly string[];
      readonly hasSpread?: boolean | undefined;
    }
  /** An object from which top-level variables take these keys, as in `const { get } = api`. */
  | { readonly is: 'source'; readonly keys: readonly string[] }
  /** A literal that a factory returns as it is, with the name of the closure under each key. */
  | { readonly is: 'returned'; readonly names: Readonly<Record<string, string>> }
  /** A factory's variable that is about to be called. An optional call has no name. */
  | { readonly is: 'callee'; readonly name?: string | undefined }
  /**
   * The argument of a top-level `promisify(…)` (`callback style`), and then its result
   * (`promisified`).
   */
  | { readonly is: 'callback style' | 'promisified' };

/** Reads the variable of that number, or assigns to it. */
export type Accessor = (variable: number, assigns?: boolean, value?: unknown) => unknown;

/**
 * The function that a transformed file hands its values to. Most code calls it as the tag of a
 * template, which is why it has a first argument that it ignores.
 *
 * @param more the object of a field, a constructor's `new.target`, or whether its parameters are to
 * run
 */
export type Entry = (strings: unknown, value: unknown, mark: number, more?: unknown) => unknown;
