import type { Member } from '../../core/slots/slot';
import { DirectGate, spyOf } from '../../core/spies/gate';
import { Spy } from '../../core/spies/spy';
import { openTarget } from '../../core/targets';
import { attempt, type Callable } from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { misuse } from '../../text/misuse';
import { constructionName } from '../../text/names';
import { singleLine } from '../../text/print-value';
import type { Lineage } from '../objects/lineage';
import { enlist, MemberSpy, spyOnMember } from '../objects/member-spy';
import { openProperty, type SpiedProperty } from '../objects/spied-property';
import { modules, type ModuleFunction } from './module-registry';

/** The spy on a module's function, or on the constructions of its class. */
class FunctionSpy extends Spy {
  readonly kind = 'function';
  readonly handle: Callable;
  readonly isAttached: boolean;

  constructor(private readonly fn: ModuleFunction) {
    super(fn, fn.name, 'value', fn.module.actor, fn.original);
    const real = fn.birth?.real;
    const gate = new DirectGate(this, real, false, real);
    this.handle = gate.proxy;
    fn.birth?.lendTo(gate);
    this.isAttached = fn.leadTo(this.handle);
  }

  override get actor(): object | undefined {
    return isClass(this.original) ? undefined : this.owner;
  }

  override receiverFor(self: unknown): unknown {
    return self;
  }

  protected override makeName(): string {
    return isClass(this.original) ? constructionName(this.original) : singleLine(this.fn.name);
  }

  protected override detach(): void {
    this.fn.leadTo(undefined);
    this.fn.birth?.lendTo(undefined);
  }
}

/** Undefined if a locked export holds the function. */
export function spyOnFunction(fn: ModuleFunction): Spy | undefined {
  const existing = spyOf(fn.handle);
  if (existing) return existing;
  const spy = new FunctionSpy(fn);
  if (!spy.isAttached) return void spy.end();
  openTarget(fn).add(spy);
  return spy;
}

export function explainLockedExport({ name, module }: ModuleFunction): TypeError {
  return misuse(
    `${name} of ${module.name} cannot be spied on: it is no declared function, and the exports that hold it are locked.`,
    'Spy on the function that it was made from, or replace the module with jest.mock or vi.mock.',
  );
}

/** The spy on a function that a factory has returned. Its siblings call it by its variable. */
class ClosureSpy extends MemberSpy {
  constructor(
    property: SpiedProperty,
    member: Member,
    lineage: Lineage,
    private readonly variable: string,
    private readonly assign: (value: Callable) => void,
  ) {
    super(property, member, 'value', lineage, false);
    assign(this.handle);
  }

  override receiverFor(): unknown {
    return this.target;
  }

  protected override makeName(): string {
    return this.variable;
  }

  protected override detach(): void {
    this.assign(this.original);
    super.detach();
  }
}

/** The spy on a method, which sees its siblings' calls too if a rewritten factory made the object. */
export function spyOnMethod(target: object, member: Member, lineage: Lineage): Spy | undefined {
  const closures = modules.isInUse ? modules.closures.get(target) : undefined;
  const list = closures ? (JSON.parse(closures.list) as [key: string, variable: string][]) : [];
  const index = list.findIndex(
    ([key], each) => key === member.key && closures!.values[each] === member.descriptor.value,
  );
  if (index < 0) return spyOnMember(target, member, 'value', lineage);
  const assign = (value: Callable): void => attempt(() => closures!.assign(index, value));
  return enlist(
    openProperty(target, member),
    'value',
    (property) => new ClosureSpy(property, member, lineage, list[index]![1], assign),
  );
}
