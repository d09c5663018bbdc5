import { gateOf } from '../../core/spies/handles';
import type { Access } from '../../language/reflection';
import { shared } from '../../language/shared';

/** The members of a double, or of one member of a deep double. */
export interface DoubleMembers {
  /** The handle of a member, made now if need be. Undefined for one that is spied on as usual. */
  handleOf(key: string | symbol, access: Access): unknown;
  /** Makes the member, if reading it would. */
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
 * Whether `await`, a printer or equality looks for that key on any object.
 *
 * @param path that of the object: Jest takes a mock that has `calls.all` for one of Jasmine
 */
export function isProbe(key: string, path = ''): boolean {
  return PROBES.test(key) || (key === 'all' && path.endsWith('.calls'));
}
