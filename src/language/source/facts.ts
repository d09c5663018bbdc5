// The types of what `reader.ts` finds out from the source of a function or class.

/** What one function in a source does itself. Each function nested in it has its own `Body`. */
export interface Body {
  /**
   * `inline` is the callback of an array method, which runs before the enclosing function goes on.
   */
  readonly kind: 'member' | 'private' | 'constructor' | 'closure' | 'inline';
  readonly owner: Body | undefined;
  /** The key of the method, accessor or field. Undefined if the source does not spell out a key. */
  readonly key: string | undefined;
  /** The key of the member that this function is, or is nested in. */
  readonly member: string | undefined;
  readonly isStatic: boolean;
  readonly isAsync: boolean;
  /**
   * The column at which the function starts. Unknown on the first line of the source, because
   * `toString` leaves out what comes before it on that line.
   */
  readonly column: number | undefined;
  /** The positions that a stack frame in this function can have, encoded by `placeOf`. */
  readonly places: Set<number>;
  /** Maps the position of each `this.m()` call to the name `m`. */
  readonly callsOnThis: Map<number, string>;
  /**
   * The names of the members that the function uses on any object, and of the functions it calls.
   */
  readonly names: Set<string>;
  /** The members that the function uses other than by calling them directly. */
  readonly valueNames: Set<string>;
  /** The members that the function reads from a parent, with `super` or a compiled form of it. */
  readonly superNames: Set<string>;
  /** The `superNames` that are read as `Parent.prototype.m`. */
  readonly prototypeNames: Set<string>;
  /** The `superNames` that are bound, and so can be called later. */
  readonly keptSuperNames: Set<string>;
  /** The members of `this` that are read as values without `bind`, as in `list.map(this.m)`. */
  readonly takenNames: Set<string>;
  /** The members of `this` that are bound, where the bound copy is not stored on `this`. */
  readonly boundNames: Set<string>;
  readonly traits: Set<Trait>;
}

/**
 * Something that a function does:
 * - `handsOn`: passes `this` on, or indexes it, and so may reach any member.
 * - `borrows`: runs another function on its own `this`, as in `fn.call(this)`.
 * - `callsFree`: calls a function by its bare name, as in `fn()`.
 * - `calls`: calls anything.
 * - `anySuper`: reads a member from a parent by a computed key.
 * - `isBound`: is written as `function () {}.bind(…)`.
 * - `mayGiveFunction`: returns something that could be a function, for all that the syntax shows.
 * - `mayGiveObject`: returns something that could be an object, for all that the syntax shows.
 */
export type Trait =
  | 'handsOn'
  | 'borrows'
  | 'callsFree'
  | 'calls'
  | 'anySuper'
  | 'isBound'
  | 'mayGiveFunction'
  | 'mayGiveObject';

/** What the source of a function or a class tells. */
export interface Facts {
  readonly isArrow: boolean;
  /** Whether the source has `class` syntax. False for a class that was compiled to a function. */
  readonly isClass: boolean;
  /** Every function in the source, the outermost first. */
  readonly bodies: readonly Body[];
  /** The instance fields that are given a function, such as arrow fields. */
  readonly methodFields: readonly string[];
  /** Whether instances have `#private` members (native or compiled), or an entry in a WeakMap. */
  readonly hasPrivateMembers: boolean;
  /**
   * The outer variables that the constructor uses along with `this`, such as `map` in
   * `map.set(this, …)` or `helper(this, map)`. Each may be a WeakMap or WeakSet of private state.
   */
  readonly brands: ReadonlySet<string>;
  /** The same kind of variable as in `brands`, but from any non-static code, such as a method. */
  readonly brandsRead: ReadonlySet<string>;
  /**
   * Whether `super(...)` looks the parent class up on each call. Some compilers capture the parent
   * once, when the class is defined.
   */
  readonly looksUpParent: boolean;
}

/** Encodes the position `at` as one number, relative to the `start` of the enclosing function. */
export function placeOf(start: Position, at: Position): number {
  const lines = at.line - start.line;
  return lines * 2 ** 24 + (lines === 0 ? at.column - start.column : at.column);
}

/** A position in a source. The column counts from 0. */
export interface Position {
  readonly line: number;
  readonly column: number;
}
