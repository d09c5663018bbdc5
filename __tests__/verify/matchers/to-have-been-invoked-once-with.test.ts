import { anyArgs, mock } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

const saveOf = () => mock({ name: 'Orders' }).save;

test.each([
  ['handle', saveOf],
  ['plain mock', () => runner.fn()],
])('passes for a %s that was called once, with these', (_kind, make) => {
  const save = make();
  save({ id: 1 }, 'now');
  expect(save).toHaveBeenInvokedOnceWith({ id: expect.any(Number) }, 'now');
  expect(save).toHaveBeenInvokedOnceWith(anyArgs, 'now');
  expect(save).not.toHaveBeenInvokedOnceWith({ id: 1 });
  save('other');
  expect(save).not.toHaveBeenInvokedOnceWith({ id: 1 }, 'now');
});

test("shows the nearest call first, and the runner's diff for it", () => {
  const save = saveOf();
  save('far');
  save({ id: 2, city: 'Rome' });
  save({ id: 1, city: 'Rome' });
  const message = bodyOf(() => expect(save).toHaveBeenInvokedOnceWith({ id: 1, city: 'Oslo' }));
  expect(message).toContain(
    [
      'Expected Orders#save to be called exactly once, with ({ id: 1, city: "Oslo" }), but it was called 3 times.',
      '',
      'Calls with other arguments, nearest first:',
      '  3. Orders#save({ id: 1, city: "Rome" }) (here)',
      '  2. Orders#save({ id: 2, city: "Rome" }) (here)',
      '  1. Orders#save("far") (here)',
    ].join('\n'),
  );
  expect(message).toMatch(/- +"city": "Oslo",\n +\+ +"city": "Rome",\n +"id": 1/);
});

test('says what happened under .not', () => {
  const save = saveOf();
  save(1);
  expect(bodyOf(() => expect(save).not.toHaveBeenInvokedOnceWith(1))).toBe(
    'Expected Orders#save not to be called exactly once, with (1), but it was.\n\nCalls:\n  1. Orders#save(1) (here)',
  );
});

test('lets an error of the expectation surface', () => {
  const save = saveOf();
  save(1);
  const broken = { asymmetricMatch: () => JSON.parse('{') };
  expect(() => expect(save).not.toHaveBeenInvokedOnceWith(broken)).toThrow(/JSON/);
});

test('refuses what is not a spy', () => {
  expectMisuse('text', 'toHaveBeenInvokedOnceWith', [1], /needs a handle .* but got "text"/);
});
