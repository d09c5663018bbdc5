// The contract between a rewritten file (transform/functions) and the spies. The file hands values
// to one function, each with the number of a mark, and goes on with what that returns. Without the
// set-up file it gets them back as they are.

/** The global under which the two sides meet. */
export const MODULES_GLOBAL = '__partialSpyModule';

/** In place of a mark's number: the file begins to run; or it has run, and hands over its exports. */
export const START = -1;
export const END = -2;

/** What the transform has found out about a file. */
export interface Manifest {
  /** From the project's root. */
  readonly file: string;
  /** As the runner knows the file. */
  readonly path: string;
  readonly variables: readonly VariableNote[];
  readonly imports: readonly ImportNote[];
  readonly marks: readonly Mark[];
  readonly exports: readonly ExportNote[];
  /** Of an ES module: the imports that it passes on whole. Undefined for CommonJS. */
  readonly stars?: readonly number[] | undefined;
}

/** A top-level variable. */
export interface VariableNote {
  readonly name: string;
  /**
   * - `hoisted`: a function declaration that is exported or used as a value;
   * - `called`: a function that is only ever called by this name;
   * - `alias`: it is given another variable, or a member;
   * - `namespace`: it holds an import; `taken`: it is given one key of an import;
   * - `own`: any other.
   */
  readonly kind: 'hoisted' | 'called' | 'alias' | 'namespace' | 'taken' | 'own';
  readonly import?: number;
  readonly key?: string;
  /** Of `export default a`, which counts as an export of `a`: the number of that variable. */
  readonly copyOf?: number | undefined;
  /** The chains of keys that the code reads from it, as `['promises', 'readFile']`. */
  readonly paths?: readonly (readonly string[])[] | undefined;
  readonly use?: NamespaceUse;
}

/** The most that code does with a namespace: it reads keys, calls them with it as `this`, or hands it on. */
export type NamespaceUse = 'read' | 'receiver' | 'value';

export interface ImportNote {
  readonly from: string;
  /** The keys that the code reads by name. */
  readonly keys: readonly string[];
}

/** An export, with the variable behind it, or the import and the key that it passes on. */
export interface ExportNote {
  readonly name: string;
  readonly variable?: number | undefined;
  readonly import?: number;
  readonly key?: string;
}

/** A place in the code that hands a value over. */
export type Mark =
  /** A function as it is made: at the top level, or in a factory. */
  | {
      readonly is: 'function' | 'closure';
      readonly name: string;
      /** The code uses it as a value in several places, and so may compare them. */
      readonly isCompared?: boolean;
      readonly hasInnerName?: boolean;
    }
  /** Such a function, as its own inner name gives it. */
  | { readonly is: 'inner name' }
  /** An assignment in a function, to a top-level variable or an export. */
  | { readonly is: 'assignment' }
  /** What `require` or `import()` gave. */
  | { readonly is: 'import'; readonly import: number; readonly variable?: number | undefined }
  /** A top-level object literal that is given variables under these keys. */
  | { readonly is: 'literal'; readonly keys: readonly string[] }
  /** An exported literal that has functions written in it under these keys. */
  | { readonly is: 'methods'; readonly keys: readonly string[] }
  /** A literal of inner functions that its factory returns as it is. */
  | { readonly is: 'returned' }
  /** A factory's variable that is about to be called. An optional call has no name. */
  | { readonly is: 'callee'; readonly name?: string | undefined }
  /** What a top-level `promisify` is given, and then what it has made of that. */
  | { readonly is: 'callback style' | 'promisified' }
  /** A class that is about to be constructed inside itself. */
  | { readonly is: 'class' };

/** Reads the variable of that number, or assigns to it. */
export type Accessor = (variable: number, assigns?: boolean, value?: unknown) => unknown;

export type Entry = (value: unknown, mark: number) => unknown;
