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
  readonly callsAtLoad: readonly CallAtLoad[];
  /** Of an ES module: the imports that it passes on whole. Undefined for CommonJS. */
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

/** A function as it is made. */
export interface FunctionMark {
  /**
   * - `function`: it is declared at the top level, or exported;
   * - `closure`: a factory declares it, and puts it in an object;
   * - `field`: it is given to a property of `this`;
   * - `value`: any other that gets a name or is returned.
   */
  readonly is: 'function' | 'closure' | 'field' | 'value';
  readonly name?: string | undefined;
  readonly hasInnerName?: boolean | undefined;
  /** It is the result of a method called `bind`, which may as well be a socket's. */
  readonly isBound?: boolean | undefined;
}

/** An object literal, with the keys that have a function written under them. With no keys, it is about to be spread, and all have. */
export interface MethodsMark {
  readonly is: 'methods';
  readonly keys?: readonly string[];
  /** The variable or the key that it is given to. */
  readonly name?: string | undefined;
  /** `Object.assign` gives its methods to another object, so it is not their home. */
  readonly isCopied?: boolean | undefined;
  readonly hasInnerName?: boolean | undefined;
}

/** A place in the code that hands a value over. */
export type Mark =
  | FunctionMark
  | MethodsMark
  /** A class, before its static fields and its decorators. */
  | { readonly is: 'class' }
  /** The start of the constructor of the class with that mark, or of its parameters or a field's initialiser. */
  | { readonly is: 'constructor' | 'initialiser'; readonly of: number }
  /** The arguments of a constructor, which its parameters are about to take apart. */
  | { readonly is: 'parameters' }
  /** A function, as its own inner name gives it. */
  | { readonly is: 'inner name' }
  /** An assignment in a function, to a top-level variable or an export. */
  | { readonly is: 'assignment' }
  /** What `require` or `import()` gave. */
  | { readonly is: 'import'; readonly import: number; readonly variable?: number | undefined }
  /** A top-level object literal that is given variables under these keys, and maybe more by a spread. */
  | {
      readonly is: 'literal';
      readonly keys: readonly string[];
      readonly hasSpread?: boolean | undefined;
    }
  /** An object from which top-level variables take these keys. */
  | { readonly is: 'source'; readonly keys: readonly string[] }
  /** A literal that a factory returns as it is, with the name of the closure under each key. */
  | { readonly is: 'returned'; readonly names: Readonly<Record<string, string>> }
  /** A factory's variable that is about to be called. An optional call has no name. */
  | { readonly is: 'callee'; readonly name?: string | undefined }
  /** What a top-level `promisify` is given, and then what it has made of that. */
  | { readonly is: 'callback style' | 'promisified' };

/** Reads the variable of that number, or assigns to it. */
export type Accessor = (variable: number, assigns?: boolean, value?: unknown) => unknown;

/**
 * Most code calls it as the tag of a template, and so its first argument means nothing.
 *
 * @param more a field's object, or a constructor's arguments
 */
export type Entry = (strings: unknown, value: unknown, mark: number, more?: unknown) => unknown;
