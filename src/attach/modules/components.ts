import { attempt, isFunction, isObject, ownValue } from '../../language/reflection';

// React's `memo` and `forwardRef` return an object, not a function. To spy on such a component, we
// spy on the render function inside it.

const RENDERS: Partial<Record<symbol, string>> = {
  [Symbol.for('react.memo')]: 'type',
  [Symbol.for('react.forward_ref')]: 'render',
};

/** Where a component keeps the function that renders it. */
export function renderSlotOf(value: unknown): { holder: object; key: string } | undefined {
  if (!isObject(value) || isFunction(value)) return undefined;
  const tag = attempt(() => ownValue(value, '$$typeof'));
  const key = typeof tag === 'symbol' ? RENDERS[tag] : undefined;
  if (!key) return undefined;
  const inner = ownValue(value, key);
  return isFunction(inner) ? { holder: value, key } : renderSlotOf(inner);
}

export function isComponent(value: unknown): boolean {
  return renderSlotOf(value) !== undefined;
}

/** The function that renders a component; any other value as it is. */
export function renderOf(value: unknown): unknown {
  const slot = renderSlotOf(value);
  return slot ? ownValue(slot.holder, slot.key) : value;
}
