import type { MemberSpy } from './member-spy';
import type { Wrapper } from './wrapper';

/** A wrapper's proxy answers this key. That costs less than an entry in a WeakMap. */
export const WRAPPER = Symbol.for('partial-spy:wrapper');

export function wrapperOf(value: unknown): Wrapper | undefined {
  if (typeof value !== 'function') return undefined;
  try {
    const wrapper = (value as { [WRAPPER]?: Wrapper })[WRAPPER];
    // A subclass or someone else's proxy can answer too.
    return wrapper?.proxy === value ? wrapper : undefined;
  } catch {
    return undefined;
  }
}

/** The spy behind a handle. */
export function spyOf(value: unknown): MemberSpy | undefined {
  return wrapperOf(value)?.spy;
}

/** The real function behind one of our wrappers; any other value as it is. */
export function unwrap<T>(value: T): T {
  return (wrapperOf(value)?.original as T | undefined) ?? value;
}
