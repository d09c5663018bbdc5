import { isProxy } from '../../core/slots/reactive';
import { attempt, isObject, ownValue } from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { misuse, suggest } from '../../text/misuse';
import { matchesAny } from '../../text/patterns';
import { printValue } from '../../text/print-value';
import { exportOf } from '../modules/loaded/namespace-proxies';
import { findMember, listMembers, memberOf } from '../objects/members';
import { isWholeModule, nameOfTarget, sidesOf } from '../parts';
import type { SpyOptions } from '../selection';

/** The keys that lead from a target to something that it holds, as in `billing.meters`. Empty for the target. */
export type Path = string;

export function pathTo(holder: Path, key: PropertyKey): Path {
  const step = typeof key === 'symbol' ? `[${key.description ?? ''}]` : String(key);
  return holder === '' ? step : `${holder}.${step}`;
}

/** The options `only` and `except` of a deep spy, which name paths. A path stands for all below it. */
export class PathSelection {
  /** The objects that `except` names, which stay real on any other path too. */
  readonly excepted = new Map<object, Path>();
  private readonly only: SpyOptions['only'];
  private readonly except: SpyOptions['except'];

  /** Throws for a path that leads nowhere, which is taken for a mistake. */
  constructor(target: object, { only, except }: SpyOptions) {
    const asPath = <T>(each: T | symbol): T | Path =>
      typeof each === 'symbol' ? pathTo('', each) : each;
    for (const path of only ?? []) if (typeof path === 'string') follow(target, path);
    for (const path of except ?? []) {
      const value = typeof path === 'string' && unwrap(follow(target, path));
      if (isObject(value)) this.excepted.set(value, path as Path);
    }
    this.only = only?.map(asPath);
    this.except = except?.map(asPath);
  }

  /** For what a getter or a Proxy has just given: throws if `only` goes on from there to nowhere. */
  checkBelow(path: Path, value: object): void {
    for (const each of this.only ?? [])
      if (typeof each === 'string' && each.startsWith(`${path}.`)) follow(value, each, path);
  }

  /** Whether a function at that path gets a spy. */
  includes(path: Path): boolean {
    const { only } = this;
    if (!only) return this.mayLeadOn(path);
    const steps = path.split('.');
    const isAbove = (_: string, index: number): boolean =>
      matchesAny(only, steps.slice(0, index + 1).join('.'));
    return this.mayLeadOn(path) && steps.some(isAbove);
  }

  /** Whether anything at or below that path may get one. */
  mayLeadOn(path: Path): boolean {
    const { only, except } = this;
    if (except && matchesAny(except, path)) return false;
    const isOnWay = (each: unknown): boolean =>
      typeof each !== 'string' || `${each}.`.startsWith(`${path}.`) || path.startsWith(`${each}.`);
    return !only || only.some(isOnWay);
  }
}

/**
 * The value at the path. Undefined if only a getter or a Proxy could tell, which is not asked.
 *
 * @param from the part of the path that has led to `target`
 */
function follow(target: object, path: Path, from: Path = ''): unknown {
  let value: unknown = target;
  let reached = from || nameOfTarget(target);
  const steps = path.slice(from ? from.length + 1 : 0).split('.');
  for (const [index, step] of steps.entries()) {
    const holder = unwrap(value);
    const isOpen = isObject(holder) && (isProxy(holder) || Symbol.iterator in holder);
    const sides = isObject(holder) ? sidesOf(holder) : [];
    const member = sides.map((side) => memberOf(side, step)).find(Boolean);
    if (!member) {
      // A key may have dots of its own, and a class does not show the fields of its instances.
      const rest = steps.slice(index).join('.');
      if (isOpen || isClass(holder) || sides.some((side) => findMember(side, rest))) return;
      const keys = sides.flatMap(listMembers).map(({ key }) => key);
      throw misuse(
        `The path ${printValue(path)} leads nowhere: ${reached} has no member ${printValue(step)}.`,
        `${suggest(step, keys)}With deep, only and except take the keys from the target down, as in 'billing.meters'.`,
      );
    }
    const isExport = holder === target && isWholeModule(target);
    if (member.descriptor.get && !isExport) return undefined;
    value = isExport ? attempt(() => exportOf(target, step)) : ownValue(member.descriptor, 'value');
    reached = pathTo(reached, step);
  }
  return value;
}
