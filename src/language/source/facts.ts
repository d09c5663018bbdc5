/** What one function in a source does itself, apart from the functions that it contains. */
export interface Body {
  /** `inline` is the callback of an array method, which runs before its owner goes on. */
  readonly kind: 'member' | 'private' | 'constructor' | 'closure' | 'inline';
  readonly owner: Body | undefined;
  /** For a method, an accessor or a field with a plain key. */
  readonly key: string | undefined;
  /** The member that it is, or that it is written inside of. */
  readonly member: string | undefined;
  readonly isStatic: boolean;
  readonly isAsync: boolean;
  /** The column at which it starts. Unknown on the first line, where the source is cut out. */
  readonly column: number | undefined;
  /** Where a stack frame in it can stand, as `placeOf` gives it. */
  readonly places: Set<number>;
  /** For the places of each `this.m()`: `m`. */
  readonly callsOnThis: Map<number, string>;
  /** The members that it uses on any object, and the functions that it calls by name. */
  readonly names: Set<string>;
  /** Those of the members that it does not just call. */
  readonly valueNames: Set<string>;
  /** The members that it takes from a parent, with `super` or as compilers lower that. */
  readonly superNames: Set<string>;
  /** Those of them that it takes from a `prototype` by name. */
  readonly prototypeNames: Set<string>;
  /** Those of them that it keeps, to call later. */
  readonly keptSuperNames: Set<string>;
  /** The members of `this` that it takes as values, without `bind`. */
  readonly takenNames: Set<string>;
  /** The members of `this` that it binds, and keeps elsewhere than on `this`. */
  readonly boundNames: Set<string>;
  readonly traits: Set<Trait>;
}

/**
 * - `handsOn`: passes `this` on, or indexes it, and so may reach any member.
 * - `borrows`: runs a function from elsewhere with its own `this`.
 * - `callsFree`: calls a function by name. `calls`: calls anything.
 * - `anySuper`: takes a member from a parent by a computed key.
 * - `isBound`: is written as `function () {}.bind(…)`.
 * - `mayGiveFunction`: returns something that is not plainly another kind of value.
 * - `mayGiveObject`: returns something that is not plainly a primitive.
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
  /** Written with `class`, and not compiled to a function. */
  readonly isClass: boolean;
  /** The outermost first. */
  readonly bodies: readonly Body[];
  /** The fields that its instances are given a function in. */
  readonly methodFields: readonly string[];
  /** Its instances have `#private` members, natively or lowered, or an entry in a WeakMap. */
  readonly hasPrivateMembers: boolean;
  /** For a constructor: the outer variables that it hands to a helper along with `this`. */
  readonly brands: ReadonlySet<string>;
  /** For a method: the same. */
  readonly brandsRead: ReadonlySet<string>;
  /** Its `super(...)` call asks for the parent each time, and has not captured it. */
  readonly looksUpParent: boolean;
}

/** A position as one number, counted from the start of the function that it is in. */
export function placeOf(start: Position, at: Position): number {
  const lines = at.line - start.line;
  return lines * 2 ** 24 + (lines === 0 ? at.column - start.column : at.column);
}

/** The column counts from 0. */
export interface Position {
  readonly line: number;
  readonly column: number;
}
