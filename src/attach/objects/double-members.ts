import { gateOf } from '../../core/spies/handles';
import type { Access } from '../../language/reflection';
import { shared } from '../../language/shared';

/** Gives access to the members of a `mock()`, or of one member of a deep mock. */
export interface DoubleMembers {
  /**
   * The handle of a member, made now if need be. Undefined if the member is to be spied on like
   * that of a real object.
   */
  handleOf(key: string | symbol, access: Access): unknown;
  /** Creates the member now, if a read of that key would create it. */
  grow(key: PropertyKey): void;
}

export const doubleMembers = shared('double-members', () => new WeakMap<object, DoubleMembers>());

export function membersOfDouble(value: object): DoubleMembers | undefined {
  const gate = gateOf(value) as { members?(): DoubleMembers | undefined } | undefined;
  return gate?.members?.() ?? doubleMembers.get(value);
}

const PROBES =
  /^(then|toJSON|inspect|asymmetricMatch|toAsymmetricMatcher|nodeType|tagName|hasAttribute|length|_isMockFunction|\$\$.*|@@.*|__.*)$/;

/**
 * Whether `await`, a printer or an equality check looks for that key on any object, as `await` does
 * for `then`. A mock must not invent such a member.
 *
 * @param path the path of the object, since Jest takes a mock that has `calls.all` for a Jasmine
 * spy
 */
export function isProbe(key: string, path = ''): boolean {
  return PROBES.test(key) || (key === 'all' && path.endsWith('.calls'));
}
