import { mock, restore, spy, spyOn } from 'partial-spy';
import { animals } from '../../support/animals';
import { bodyOf, expectMisuse } from '../../support/runner';

test('passes for what is spied on now, and is that value or an instance of that class', () => {
  const { Animal, Dog, Puppy } = animals();
  const [whole, partly] = [spy(new Dog()), new Dog()];
  spyOn(partly, 'eat');
  for (const dog of [whole, partly]) {
    for (const wanted of [dog, Dog, Animal]) expect(dog).toBePartialSpyOf(wanted);
    for (const wanted of [new Dog(), Puppy]) expect(dog).not.toBePartialSpyOf(wanted);
  }
  expect(spy(Puppy)).toBePartialSpyOf(Puppy);
  expect(spy(new (class {})())).toBePartialSpyOf(Object);
});

test('says why not', () => {
  const { Dog, Puppy } = animals();
  const reason = (value, wanted = Dog) =>
    bodyOf(() => expect(value).toBePartialSpyOf(wanted)).split(', but ')[1];
  const former = spy(new Dog());
  restore(former);
  expect(reason(null)).toBe('it is not an object.');
  expect(reason(new Dog())).toBe('it is not spied on. Call spy() on it first.');
  expect(reason(former)).toBe('its spy was already restored.');
  expect(reason(mock(Dog))).toBe('it is a full double, made by mock().');
  expect(reason(spy(new Dog()), Puppy)).toBe('it is a spy of another class.');
  expect(reason(spy(new Dog()).eat)).toContain('it is the handle of Animal#eat');
  expect(reason(new (spy(Puppy))())).toContain('only its class is spied on');
});

test('says what happened under .not', () => {
  const { Dog } = animals();
  expect(bodyOf(() => expect(spy(new Dog('Rex'))).not.toBePartialSpyOf(Dog))).toBe(
    'Expected Dog { name: "Rex" } not to be a partial spy of Dog, but it is one.',
  );
});

test('refuses misuse', () => {
  for (const args of [[], ['Dog']])
    expectMisuse({}, 'toBePartialSpyOf', args, /takes a class or an object/);
});
