import { calls, mock, restore, spy, spyOn, superOf, trace, when } from 'partial-spy';
import { rememberShape } from '../support/shape';

class Animal {
  speak() {
    return this.name;
  }
  eat(_food) {}
}

class Dog extends Animal {
  // A default constructor would spread its arguments, which is a call of the array iterator.
  constructor(name) {
    super();
    this.name = name;
  }
  speak() {
    return `${super.speak()}! barks`;
  }
  greet() {
    return this.speak();
  }
}

/** Uses most of the package, and nothing of JavaScript's library. */
function exercise() {
  const dog = spy(new Dog('Rex'), { snapshotArgs: true });
  const double = mock(Dog);
  when(dog.eat)
    .calledWith(1)
    .thenReturn('stub')
    .thenAnswer((call) => call.proceed(2));
  when(superOf(dog.speak)).thenCallReal();
  when(double.eat).thenResolve(1);
  spyOn(dog, 'name', 'get');
  superOf(Dog);
  dog.eat(1);
  dog.eat(1);
  double.eat();
  new Dog().speak();
  const result = dog.greet();
  trace(dog);
  restore(dog);
  restore(Dog);
  return result;
}

test.each([
  ['Reflect', Reflect, 'has', () => Reflect.has({}, 'a')],
  ['Object', Object, 'keys', () => Object.keys({})],
  ['JSON', JSON, 'stringify', () => JSON.stringify(1)],
  ['Date', Date, 'now', () => Date.now()],
  ['Promise', Promise, 'resolve', () => Promise.resolve()],
  ['Map.prototype', Map.prototype, 'get', () => new Map().get(1)],
  ['Set.prototype', Set.prototype, 'add', () => new Set().add(1)],
  ['WeakMap.prototype', WeakMap.prototype, 'get', () => new WeakMap().get({})],
  ['Array.prototype', Array.prototype, 'push', () => [].push(1)],
  ['Function.prototype', Function.prototype, 'apply', () => (() => {}).apply(null, [])],
])(
  'a spy on %s records the calls of the test, and none of ours',
  (_name, intrinsic, method, use) => {
    const isAsBefore = rememberShape(intrinsic);
    const handle = spy(intrinsic)[method];
    const result = exercise();
    use();
    const recorded = calls(intrinsic);
    restore(intrinsic);
    expect(result).toBe('Rex! barks');
    expect(recorded.map((call) => call.name)).toEqual([handle.getMockName()]);
    expect(isAsBefore()).toBe(true);
  },
);

test("stubbing what the runner's mock uses does not loop", () => {
  const push = spyOn(Array.prototype, 'push');
  push.mockImplementationOnce(() => 'stub');
  const results = [[].push(1), [].push(1)];
  restore();
  expect(results).toEqual(['stub', 1]);
});

test('a stub on what we use does not reach us', () => {
  when(spyOn(JSON, 'stringify')).thenReturn('broken');
  const object = spy({ run() {} });
  object.run('text');
  const text = trace(object);
  restore();
  expect(text).toBe('Object#run("text")');
});
