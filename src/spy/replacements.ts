import { rememberAsFormer } from '../handles/targets';
import { intrinsics } from '../language/intrinsics';
import { ACCESSES, isFunction } from '../language/reflection';
import { shared } from '../language/shared';
import { own } from '../lifetime/restore-all';
import { disown, type Owned } from '../lifetime/scopes';
import { findMember } from '../members/members';
import { spiedProperty } from '../members/spied-property';
import { lockOf } from '../patching/locks';
import { Patch, type Member } from '../patching/patch';
import { parentOf } from '../patching/prototype-patch';
import { describeValue, misuse } from '../text/misuse';
import { isEnvironment, nameOfTarget } from './parts';

const { getOwnPropertyDescriptor } = intrinsics;

/** One `replace` that is in force. Those of one property share a patch, and the newest shows. */
class Replacement implements Owned {
  constructor(
    readonly object: object,
    readonly patch: Patch,
    /** Undefined to remove the property. */
    readonly descriptor: PropertyDescriptor | undefined,
  ) {}

  restore(): void {
    this.end();
  }

  end(): void {
    const { object, patch } = this;
    if (!inForce.delete(this)) return;
    const others = replacementsOn(object).filter((each) => each.patch === patch);
    // A spy on the value that goes would be left behind, recording nothing.
    const property = spiedProperty(object, patch.key);
    if (property?.patch.before?.value === this.descriptor?.value)
      for (const access of ACCESSES) property?.spyAt(access)?.end();
    if (others.length === 0) patch.undo();
    else if (!spiedProperty(object, patch.key)) patch.insist(others.at(-1)!.descriptor);
    rememberAsFormer(object);
    disown(this);
  }
}

const inForce = shared('replacements', () => new Set<Replacement>());

/** Oldest first. */
export function replacementsOn(object: object): Replacement[] {
  return [...inForce].filter((each) => each.object === object);
}

export function replaceValue(target: object, key: string | symbol, value: unknown): Owned {
  const name = `${nameOfTarget(target)}.${String(key)}`;
  const isText = isEnvironment(target);
  if (isText && value !== undefined && typeof value !== 'string') {
    throw misuse(
      `${name} can hold only text, but replace() got ${describeValue(value)}.`,
      'Pass a string, or undefined to remove the key.',
    );
  }
  if (ACCESSES.some((access) => access !== 'value' && spiedProperty(target, key)?.spyAt(access))) {
    throw misuse(
      `${name} cannot be replaced: its reads or writes are spied on, and would no longer be seen.`,
      "Stub it with when(spyOn(object, name, 'get')), or replace it before spying.",
    );
  }
  const before = getOwnPropertyDescriptor(target, key);
  const inherited = before ? undefined : findMember(parentOf(target), key);
  const member: Member = before
    ? { key, owner: target, descriptor: before }
    : (inherited ?? { key, owner: {}, descriptor: {} });
  const patch =
    replacementsOn(target).find((each) => each.patch.key === key)?.patch ??
    new Patch(target, member);
  const descriptor =
    isText && value === undefined
      ? undefined
      : {
          value,
          writable: before?.writable ?? true,
          enumerable: before?.enumerable ?? !inherited,
          configurable: before?.configurable ?? true,
        };
  const isReactive = patch.storage !== target && !isFunction(member.descriptor.value);
  if (isReactive)
    throw misuse(
      `${name} cannot be replaced: the object is reactive, and would not notice.`,
      'Assign the value, and make a fresh store for each test.',
    );
  if (!patch.insist(descriptor)) {
    patch.insist(before);
    const [cause, remedy] = lockOf(target, member);
    throw misuse(`${name} cannot be replaced: ${cause}.`, remedy);
  }
  const replacement = new Replacement(target, patch, descriptor);
  inForce.add(replacement);
  own(replacement);
  return replacement;
}
