import { frameThatCalled, type Frame } from '../../core/calls/call-site';
import { isProxy } from '../../core/slots/reactive';
import type { Callable } from '../../language/reflection';
import { innermost } from '../../language/stand-ins';

// Tells whether a stack frame ran on a certain object. The engine does not hand out the `this` of a
// frame, but it keeps that value, and uses it to answer `getTypeName()` and `getMethodName()`.

const PROBE = 'partialSpyProbe';

/** Runs a function on the object, and returns its frame, to compare other frames with. */
function sampleFrame(object: object): { frame: Frame | undefined; fn: Callable } {
  const capture = (): Frame | undefined => frameThatCalled(capture);
  function sample(): Frame | undefined {
    return capture();
  }
  return { frame: sample.call(object), fn: sample };
}

/** The name of the object's class as the engine gives it in a frame. */
export function typeNameOf(object: object): string {
  return sampleFrame(object).frame?.typeName ?? '';
}

/**
 * Whether the frame may be `fn` running on that very object. True may be wrong; false is certain.
 */
export function mayBeOn(frame: Frame, fn: Callable, object: object): boolean {
  if (['', 'Proxy'].includes(frame.typeName)) return true;
  const sample = sampleFrame(object);
  if (frame.typeName !== sample.frame?.typeName) return false;
  const canTell = isProxy(object) === false && reactsToProbe(sample.frame, sample.fn, object);
  return !canTell || reactsToProbe(frame, innermost(fn), object) !== false;
}

/**
 * Whether the object is the frame's `this`. A frame tells under which key its `this` holds its
 * function now. So we give the object that function under a new key for a moment, and see whether
 * the frame's answer changes. Undefined if the object is locked and takes no new key.
 */
function reactsToProbe(frame: Frame, fn: Callable, object: object): boolean | undefined {
  // Hide the property with the function's own name: the engine looks there first, and would stop.
  const name = frame.name.replace(/^[gs]et |.*\./, '');
  return withProperty(object, name, { value: undefined }, () => {
    const without = frame.methodName();
    const probe = { value: fn, enumerable: true };
    return withProperty(object, PROBE, probe, () => frame.methodName() !== without);
  });
}

function withProperty<T>(
  object: object,
  key: string,
  descriptor: PropertyDescriptor,
  ask: () => T,
): T | undefined {
  const before = Reflect.getOwnPropertyDescriptor(object, key);
  if (!Reflect.defineProperty(object, key, { ...descriptor, configurable: true })) return undefined;
  try {
    return ask();
  } finally {
    if (before) Reflect.defineProperty(object, key, before);
    else Reflect.deleteProperty(object, key);
  }
}
