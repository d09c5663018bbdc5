import { spy, spyOn } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../support/runner';

class Node {
  visit(other = this) {
    other.mark();
  }
  *walk() {
    yield this.mark();
  }
  mark() {}
  unrelated() {}
}

test('passes only if the sender had the same receiver', () => {
  const [node, other] = [spy(new Node()), spy(new Node())];
  node.mark();
  other.visit(node);
  expect(node.mark).not.toHaveBeenSelfCalled();
  node.visit();
  expect(node.mark).toHaveBeenSelfCalled();
});

test('says what happened, plain and negated', () => {
  const node = spy(new Node());
  node.mark();
  expect(bodyOf(() => expect(node.mark).toHaveBeenSelfCalled())).toBe(
    'Expected Node#mark to be called by its own object, but it was called 1 time from outside only.\n\nCalls:\n  Node#mark() (here)',
  );
  node.visit();
  expect(bodyOf(() => expect(node.mark).not.toHaveBeenSelfCalled())).toBe(
    'Expected Node#mark not to be called by its own object, but it was, 1 time.\n\nCall tree:\n  Node#visit() (here)\n    Node#mark() (here)',
  );
});

test('does not let .not pass when the caller may be a method that is not spied on', () => {
  const node = new Node();
  const mark = spyOn(node, 'mark');
  node.visit();
  expect(() => expect(mark).not.toHaveBeenSelfCalled()).toThrow(
    /cannot be known.*\nNode#visit may have made the call/,
  );
  expect(() => expect(mark).toHaveBeenSelfCalled()).toThrow(/Node#visit may have made the call/);
});

test('lets it pass when what is left out cannot have made the call', () => {
  const node = spy(new Node(), { except: ['unrelated'] });
  node.mark();
  expect(node.mark).not.toHaveBeenSelfCalled();
});

test("does not let .not pass for a generator's body", () => {
  const node = spy(new Node());
  node.walk().next();
  expect(() => expect(node.mark).not.toHaveBeenSelfCalled()).toThrow(
    /Node#walk returned a generator/,
  );
});

test('refuses misuse', () => {
  expectMisuse(runner.fn(), 'toHaveBeenSelfCalled', [], /plain mock, whose senders/);
  expectMisuse(spy(new Node()).mark, 'toHaveBeenSelfCalled', [1], /takes no arguments/);
});
