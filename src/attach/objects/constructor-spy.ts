import { parentOf, PrototypePatch } from '../../core/slots/prototype-patch';
import { DirectGate } from '../../core/spies/gate';
import { Spy } from '../../core/spies/spy';
import { openTarget, spiesOn } from '../../core/targets';
import { isFunction, nameOf, type Callable } from '../../language/reflection';
import { factsOf, sourceOf } from '../../language/source/function-text';
import { isRootPrototype } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { misuse } from '../../text/misuse';
import { constructionName } from '../../text/names';

/** The spy on the `super(...)` call of a class. */
class ConstructorSpy extends Spy {
  readonly kind = 'constructor';
  readonly handle: Callable;

  constructor(
    child: Callable,
    parent: Callable,
    private readonly between: PrototypePatch,
  ) {
    super(child, 'constructor', 'value', parent, parent);
    this.handle = new DirectGate(this, between.parent as Callable, true).proxy;
    between.constructWith(this.handle);
  }

  protected override makeName(): string {
    return constructionName(this.original);
  }

  protected override detach(): void {
    this.between.constructWith(undefined);
    this.between.release();
  }
}

export function spyOnSuperConstructor(child: Callable, ancestor: unknown): Spy {
  const name = nameOf(child);
  const parent = parentOf(child);
  if (!isFunction(parent) || isRootPrototype(parent)) {
    throw misuse(`${name} extends no class, so it makes no super(...) call.`, 'Pass the subclass.');
  }
  if (ancestor !== undefined && unwrap(ancestor) !== parent) {
    throw misuse(
      `superOf(${name}) is the call of its direct parent, ${nameOf(parent)}.`,
      'For one further up, pass the class that makes that call.',
    );
  }
  const existing = spiesOn(child).find((spy) => spy.isLive && spy.kind === 'constructor');
  if (existing) return existing;
  if (sourceOf(child).includes('function') && !factsOf(child)?.looksUpParent) {
    throw misuse(
      `The super(...) call of ${name} cannot be seen: it is compiled to ES5, which holds the parent in a closure.`,
      'Compile tests to ES2015 or later.',
    );
  }
  const between = PrototypePatch.above(child);
  if (!between)
    throw misuse(
      `The super(...) call of ${name} cannot be seen: the class is frozen.`,
      'Call superOf() before it is frozen.',
    );

  const spy = new ConstructorSpy(child, parent, between);
  openTarget(child).add(spy);
  return spy;
}
