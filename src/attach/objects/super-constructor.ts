import type { Scope } from '../../core/runner';
import { parentOf, PrototypePatch } from '../../core/slots/prototype-patch';
import { DirectGate } from '../../core/spies/gate';
import type { Spy } from '../../core/spies/spy';
import { keep, spiesOn } from '../../core/targets';
import { isFunction, nameOf, type Callable } from '../../language/reflection';
import { factsOf, sourceOf } from '../../language/source/function-text';
import { isRootPrototype } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { misuse } from '../../text/misuse';
import { constructionName } from '../../text/names';

/** The spy on the `super(...)` call of a class. */
export function spyOnSuperConstructor(child: Callable, ancestor: unknown, scope?: Scope): Spy {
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

  const gate = new DirectGate(
    {
      kind: 'constructor',
      target: child,
      key: 'constructor',
      access: 'value',
      owner: parent,
      name: constructionName(parent),
    },
    parent,
    between.parent as Callable,
  );
  between.constructWith(gate.proxy);
  gate.whenEnded(() => {
    between.constructWith(undefined);
    between.release();
  });
  keep([gate], scope);
  return gate.spy!;
}
