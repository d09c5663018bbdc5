import { mock, spy, superOf, when } from 'partial-spy';
import { animals } from '../../support/animals';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

test('passes once every rule has answered, for each kind of subject', () => {
  const { Dog, Puppy } = animals();
  const [dog, double, plain] = [spy(new Dog()), mock(Dog), runner.fn()];
  spy(Puppy);
  for (const [subject, handle, call] of [
    [dog.eat, dog.eat, () => dog.eat(1)],
    [dog, superOf(dog.speak), () => dog.speak(1)],
    [Puppy, Puppy.prototype.eat, () => new Puppy().eat(1)],
    [double, double.eat, () => double.eat(1)],
    [plain, plain, () => plain(1)],
  ]) {
    when(handle).calledWith(1).thenReturn('a', 'b');
    expect(subject).not.toHaveNoUnusedStubs();
    call();
    expect(subject).toHaveNoUnusedStubs();
  }
});

test('says what happened, plain and negated', () => {
  const repo = mock({ name: 'Repo' });
  when(repo.find).calledWith(1).thenReturn('one');
  when(repo.find).thenReturn('any');
  repo.find(2);
  expect(
    bodyOf(() => expect(repo).toHaveNoUnusedStubs()).split(
      /Difference in the arguments:[^]*\]\n\n/,
    ),
  ).toEqual([
    'Expected each stub of Repo to answer a call, but 1 of 2 did not.\n\nUnused:\n  when(Repo#find).calledWith(1) (here)\nNearest call:\n  1. Repo#find(2) [stubbed] (here)\n\n',
    'Calls:\n  1. Repo#find(2) [stubbed] (here)',
  ]);
  repo.find(1);
  expect(bodyOf(() => expect(repo.find).not.toHaveNoUnusedStubs())).toContain(
    'to have an unused stub, but each of its rules answered a call.',
  );
});

test('refuses misuse', () => {
  const repo = mock();
  expectMisuse({}, 'toHaveNoUnusedStubs', [], /It is not spied on/);
  expectMisuse(repo, 'toHaveNoUnusedStubs', [repo.find], /takes no arguments/);
  when(repo.find).calledWith(1);
  expectMisuse(repo, 'toHaveNoUnusedStubs', [], /has no action/);
});
