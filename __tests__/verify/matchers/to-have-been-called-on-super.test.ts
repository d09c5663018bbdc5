import { mock, spy, superOf, when } from 'partial-spy';
import { animals } from '../../support/animals';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

test("passes for any ancestor, or for that one's implementation, own or inherited", () => {
  const { Animal, Dog, Puppy } = animals();
  const puppy = spy(new Puppy());
  when(superOf(puppy.speak)).thenReturn('stops at Dog');
  puppy.speak();
  puppy.snack();
  expect(puppy.speak).toHaveBeenCalledOnSuper();
  expect(puppy.speak).toHaveBeenCalledOnSuper(Dog);
  expect(puppy.speak).not.toHaveBeenCalledOnSuper(Animal);
  expect(puppy.eat).toHaveBeenCalledOnSuper(Dog);
  expect(superOf(puppy.speak)).toHaveBeenCalledOnSuper();
});

test("on a parent's own handle, passes if one of its calls came that way", () => {
  const { Animal, Dog } = animals();
  const { speak, eat } = spy(Animal).prototype;
  new Animal().speak();
  new (class extends Animal {})().eat();
  expect(speak).not.toHaveBeenCalledOnSuper();
  expect(eat).not.toHaveBeenCalledOnSuper();
  new Dog().speak();
  expect(speak).toHaveBeenCalledOnSuper();
  expect(speak).toHaveBeenCalledOnSuper(Animal);
});

test('says so where super.m() and this.m() look alike', () => {
  const { Animal, Dog } = animals();
  const { eat } = spy(Animal).prototype;
  new Dog().snack();
  expect(() => expect(eat).not.toHaveBeenCalledOnSuper()).toThrow(
    /cannot be known: Dog calls super.eat\(\).*\nCall spy\(Dog\) too/,
  );
  spy(Dog);
  new Dog().snack();
  expect(eat).toHaveBeenCalledOnSuper();
});

test('says what happened, plain and negated', () => {
  const dog = spy(new (animals().Dog)());
  dog.greet();
  dog.eat('meat');
  expect(bodyOf(() => expect(dog.speak).not.toHaveBeenCalledOnSuper())).toBe(
    [
      "Expected Dog#speak not to reach an ancestor's implementation through super, but it did, 1 time.",
      '',
      'Call tree:',
      '  Dog#greet() (here)',
      '    Dog#speak("!") (here)',
      '      Animal#speak("!") [super] (here)',
    ].join('\n'),
  );
  const failure = (handle) => bodyOf(() => expect(handle).toHaveBeenCalledOnSuper());
  expect(failure(dog.eat)).toMatch(
    /called 1 time and made no super call[^]*plain inheritance is not a super call/,
  );
  expect(failure(dog.greet)).toContain('No ancestor of Dog declares that member.');
  expect(failure(dog.snack)).toContain('but it was never called.');
});

test('refuses misuse', () => {
  const { Dog, Puppy } = animals();
  const misuse = (received, args, pattern) =>
    expectMisuse(received, 'toHaveBeenCalledOnSuper', args, pattern);
  const { speak } = spy(new Dog());
  for (const notAncestor of [Dog, Puppy, Map, 'Animal', undefined])
    misuse(speak, [notAncestor], /is not an ancestor of Dog.\n.*Animal/);
  misuse(runner.fn(), [], /plain mock/);
  misuse(mock(Dog).speak, [], /belongs to a mock\(\)/);
  misuse(new Dog().speak, [], /needs a handle/);
});
