import { getRunner } from '../../core/runner';
import type { Member } from '../../core/slots/slot';
import { DirectGate, type Gate } from '../../core/spies/gate';
import type { Place } from '../../core/spies/spy';
import {
  classOfPrototype,
  isFunction,
  isPlainObject,
  type Callable,
} from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { constructionName, memberName } from '../../text/names';
import { singleLine } from '../../text/print-value';
import { lineageOf, type Lineage } from '../objects/lineage';
import { holdsMock, spyOnMember } from '../objects/member-spies';
import type { PropertyGate } from '../objects/property-gate';
import { spiedProperty } from '../objects/spied-property';
import type { Export } from './functions';
import { isFillerOf } from './held-keys';
import { anyBirthOf, birthOf, type Birth } from './loaded/birth';
import { heldByFactories } from './loaded/entry';
import { alsoPutIn } from './loaded/properties';
import { modules, type Cell, type ModuleFunction } from './loaded/registry';
import { leads, valueIn } from './loaded/leads';
import { cellsLeadingTo } from './loaded/lookup';
import { leadTo } from './loaded/refresh';
import { specifierOf } from './namespaces';
import { lend } from './relay';

/** The gate of the spy on a function, or on the constructions of a class. Call `refreshCells` afterwards. */
export function spyOnFunction({ fn, at, asMethod }: Export): Gate {
  const live = fn.gate?.isLive ? fn.gate : leads.gates.get(fn.original);
  const gate = (fn.gate = live ?? openGate(fn, asMethod));
  // A declared function leads to its spy from anywhere, so only a literal gets the handle.
  const place = birthOf(fn.original) ? asMethod : at;
  if (place && gate.proxy !== fn.original && alsoPutIn(gate, place.holder, place.key) && !live)
    leads.savable.add(gate);
  return gate;
}

function openGate(fn: ModuleFunction, asMethod: Export['asMethod']): Gate {
  const { original, name, module, onlyIn } = fn;
  const isMade = isClass(original);
  const place: Place = {
    kind: 'function',
    target: fn,
    key: name,
    access: 'value',
    owner: module.actor,
    name: isMade ? constructionName(original) : singleLine(name),
    actor: isMade ? undefined : module.actor,
    callName: asMethod && !isMade ? memberName(asMethod.holder, asMethod.key) : undefined,
    holder: asMethod?.holder,
    receiver: 'this',
  };
  const birth = anyBirthOf(original);
  const isDeclared = birthOf(original) !== undefined;
  const runs = birth?.real ?? original;
  // As a method it gets a handle of its own, which keeps its history once it is restored.
  const gate = new DirectGate(place, original, isDeclared && !asMethod ? runs : original, runs);
  if (birth && !birth.gate?.isLive) lend(birth, gate);
  if (isDeclared) return gate;
  // The function may live for good, and must not keep the calls alive.
  gate.whenEnded(() => (fn.gate = undefined));
  if (!onlyIn) leadTo(gate, name, fn.cell);
  else {
    onlyIn.write(gate.proxy);
    gate.whenEnded(() => onlyIn.read() === gate.proxy && onlyIn.write(original));
  }
  return gate;
}

/**
 * The gate of the spy on a method, which also sees what rewritten code calls by name: a factory's
 * inner function, or the export of a core module. Undefined if the member is locked.
 *
 * @param made the method that a getter or a Proxy gave
 */
export function spyOnMethod(lineage: Lineage, member: Member, made?: Callable): Gate | undefined {
  const { target } = lineage;
  const isOwn = modules.isInUse && member.owner === target && !classOfPrototype(target);
  if (!isOwn || spiedProperty(target, member.key)?.handleAt('value'))
    return spyOnMember(lineage, member, 'value', made);
  const method = unwrap(made ?? member.descriptor.value) as Callable;
  const birth = birthOf(method);
  if (!isExports(target) && isFillerOf(lineage, method)) {
    const gate = spyOnMember(lineage, member, 'value', made);
    if (gate && birth && modules.returned.has(target)) gate.callName = birth.name;
    return gate;
  }
  if (birth?.mark.is === 'closure' && !isFunction(target))
    return spyOnClosure(birth, target, member);
  const isImported = isExports(target) || isTakenFrom(target, method);
  const led = isImported ? leads.gates.get(method) : undefined;
  if (led?.spy!.kind === 'function') {
    alsoPutIn(led, target, member.key);
    return led;
  }
  const gate = spyOnMember(lineage, member, 'value', made);
  if (!gate || birth) return gate;
  leadEarlyReferencesTo(gate, method);
  leadFactoriesTo(gate, method);
  if (isImported && !led) {
    leadTo(gate, member.key);
    leads.savable.add(gate);
  }
  return gate;
}

/**
 * Whether the member has a mock already, which is left as it is. A declared function that only fills
 * the key does not count: its spy cannot tell that key from others.
 */
export function keepsItsMock(member: Member): boolean {
  if (!holdsMock(member)) return false;
  const { owner, descriptor } = member;
  const birth = birthOf(descriptor.value);
  return !birth || !(modules.literals.has(owner) || isFillerOf(lineageOf(owner), birth.proxy));
}

/** Whether rewritten code may have the object's methods as imports. */
function isExports(object: object): boolean {
  return (
    modules.byExports.has(object) ||
    getRunner().isCoreModule(object) ||
    specifierOf(object) !== undefined
  );
}

/** For a method that is written in the exported literal which is spied on. */
function leadEarlyReferencesTo(gate: PropertyGate, method: Callable): void {
  const birth = anyBirthOf(method);
  if (birth?.mark.is !== 'method' || birth.mark.home !== gate.target || birth.gate?.isLive) return;
  const property = spiedProperty(gate.target, gate.property.key)!;
  // The method itself leads back to this gate now; and afterwards, to any later spy.
  property.run(birth.real);
  gate.whenEnded(() => property.run(method));
  lend(birth, gate);
}

function leadFactoriesTo(gate: Gate, method: Callable): void {
  const { gates } = heldByFactories;
  gates.set(method, gate);
  gate.whenEnded(() => gates.get(method) === gate && gates.delete(method));
}

/**
 * A handle in the property keeps its history once it is restored, as any method's does. But where the
 * factory may compare the function, or the object is frozen, the function itself is the handle.
 */
function spyOnClosure(birth: Birth, target: object, { key }: Member): Gate {
  let gate = birth.gate?.isLive ? birth.gate : undefined;
  if (!gate) {
    const name = isPlainObject(target) ? birth.name : undefined;
    const place: Place = {
      kind: 'closure',
      target,
      key,
      access: 'value',
      owner: target,
      name,
      callName: modules.returned.has(target) ? birth.name : memberName(target, key),
      receiver: target,
    };
    const isItself = birth.mark.isCompared === true || Object.isFrozen(target);
    gate = new DirectGate(place, birth.proxy, isItself ? birth.real : birth.proxy, birth.real);
    lend(birth, gate);
  }
  if (gate.proxy !== birth.proxy) alsoPutIn(gate, target, key);
  return gate;
}

/** `const { get } = api`, where a module exports `api`. */
function isTakenFrom(object: object, method: Callable): boolean {
  const holds = (cell: Cell): boolean =>
    !cell.module.isTest && cell.note.kind === 'own' && valueIn(cell) === object;
  return modules.aliased.has(method) && cellsLeadingTo([object]).some(holds);
}
