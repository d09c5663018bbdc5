import { allTargets, doubleOf, realTargetsOf } from '../../core/targets';
import { attempt, classOfPrototype } from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import { isLiveMock } from '../objects/member-spies';
import { spiedProperty } from '../objects/spied-property';
import { nameOfTarget } from '../parts';
import { deepSpiesOn, spiesBelow } from './deep-spy';
import { pathTo, PathSelection, type Path } from './paths';
import { Survey } from './survey';

/** A hint must come quickly, and one real method is enough for it. */
const LIMIT = 10_000;

/** @param wanted the function to look for, if not any */
function realMethodBelow(target: object, wanted?: unknown): Path | undefined {
  const survey = new Survey(target, new PathSelection(target, {}), LIMIT);
  const { holders } = survey.search();
  for (const { object, path, methods } of holders) {
    const real = methods.find(
      ({ key, descriptor: { value } }) =>
        (!wanted || unwrap(value) === wanted) &&
        !spiedProperty(object, key)?.handleAt('value') &&
        !isLiveMock(value),
    );
    if (real && path !== '') return pathTo(path, real.key);
  }
  return undefined;
}

/** For an object that is stubbed without `deep`, and that holds objects whose methods stay real. */
export function adviseDeep(target: object, wanted?: unknown): string | undefined {
  const isStubbed = realTargetsOf(target).some(
    ({ gates, parts }) => parts.length > 0 || gates.some(({ fallback }) => fallback),
  );
  const isFlat =
    deepSpiesOn(target).length === 0 &&
    !doubleOf(target) &&
    !classOfPrototype(target) &&
    !spiesBelow(target);
  const path = (isStubbed || !!wanted) && isFlat && attempt(() => realMethodBelow(target, wanted));
  if (!path) return undefined;
  const name = nameOfTarget(target);
  return `${name} is ${isStubbed ? 'stubbed' : 'spied on'} without the option deep, so what it holds stays real, such as ${pathTo(name, path)}. To cover that too, pass { deep: true }.`;
}

/** The same for a function that is not spied on, if such an object holds it. */
export function adviseDeepFor(fn: unknown): string | undefined {
  for (const target of allTargets()) {
    const advice = adviseDeep(target, fn);
    if (advice) return advice;
  }
  return undefined;
}
