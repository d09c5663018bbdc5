import { partsOf, realTargetOf } from '../../attach/parts';
import { objectSubject } from '../../attach/subjects';
import { getRunner } from '../../core/runner';
import { spyOf } from '../../core/spies/handles';
import { doubleOf, isFormerTarget, isTarget } from '../../core/targets';
import { isFunction, isInstanceOf, isObject, nameOf } from '../../language/reflection';
import { behindNamespaceProxy, unwrap } from '../../language/stand-ins';
import { describeValue, misuse } from '../../text/misuse';
import { summary } from '../messages/failure';
import { checkArity, type Check } from './matcher';

const REMEDY = 'Pass the class that the spied object is an instance of, or the object itself.';

export const toBePartialSpyOf: Check = (context, received, args) => {
  getRunner();
  checkArity('toBePartialSpyOf', args, 1, REMEDY);
  const wanted = unwrap(behindNamespaceProxy(args[0]));
  if (!isObject(wanted))
    throw misuse(
      `toBePartialSpyOf() takes a class or an object, but got ${describeValue(wanted)}.`,
      REMEDY,
    );
  const value = unwrap(behindNamespaceProxy(received));
  const isSpied =
    isObject(value) &&
    partsOf(realTargetOf(value)).some((side) => isTarget(side) && !doubleOf(side));
  const isOfKind = value === wanted || isInstanceOf(value, wanted);
  return {
    pass: isSpied && isOfKind,
    subject: 'received',
    explain(not) {
      let outcome = 'it is one';
      if (!isSpied) outcome = whyNotSpied(received);
      else if (!isOfKind)
        outcome = `it is a spy of ${isFunction(wanted) ? 'another class' : 'another object'}`;
      const kind = isFunction(wanted) ? nameOf(wanted) : describeValue(wanted);
      return [
        summary(context, describeValue(received), `${not}to be a partial spy of ${kind}`, outcome),
      ];
    },
  };
};

function whyNotSpied(value: unknown): string {
  if (!isObject(value)) return 'it is not an object';
  const spy = spyOf(value);
  if (spy) return `it is the handle of ${spy.name}. Pass the object that it belongs to`;
  if (isTarget(value)) return 'it is a full double, made by mock()';
  if (isFormerTarget(value)) return 'its spy was already restored';
  if (objectSubject(value)) return 'only its class is spied on. Call spy() on the instance too';
  return 'it is not spied on. Call spy() on it first';
}
