// The manual's `ts` blocks run as they are (scripts/extract-examples.mjs). This checks the rest.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mock, spy, when } from 'partial-spy';
import { Orders, RushOrders } from '../../examples/orders';
import { CHILD_TIMEOUT, runFixtures } from '../support/child-run';
import { messageOf } from '../support/runner';

const read = (path) => readFileSync(path, 'utf8');
const blockOf = (page, language) => read(page).split(`\`\`\`${language}\n`)[1].split('\n```')[0];

test("the README's failure message is the real one", async () => {
  const orders = spy(new RushOrders(mock()));
  when(orders.charge).thenResolve('tx-1');
  await orders.checkout({ customer: 'Ann', prices: [40, 2] });
  const message = messageOf(() =>
    expect(orders).toHaveReceivedOnly(orders.checkout, orders.charge),
  );
  expect(message.replace(/^.*\n\n/, '')).toBe(blockOf('README.md', 'text'));
});

test('the failure message in "Getting started" is the real one', async () => {
  const orders = spy(new Orders(mock()));
  when(orders.charge).thenResolve('tx-1');
  await orders.checkout({ customer: 'Ann', prices: [40, 2] });
  const message = messageOf(() => expect(orders.charge).toHaveBeenInvokedOnceWith(40));
  const body = message.replace(/^.*\n\n/, '').replace(/ +$/gm, '');
  expect(body.replace('Array [', '[')).toBe(blockOf('docs/getting-started.md', 'text'));
});

test(
  'the note in "Troubleshooting" is a real one, but for its places',
  () => {
    const withoutPlaces = (text) => text.replace(/ at \S+:\d+ /g, ' at (here) ');
    expect(withoutPlaces(runFixtures(['notes.fixture']).failures['a missed rule'])).toContain(
      withoutPlaces(blockOf('docs/troubleshooting.md', 'text')),
    );
  },
  CHILD_TIMEOUT,
);

test(
  'the recipe for a strict mock fails as it says',
  () => {
    expect(read('__tests__/fixtures/strict.fixture.js')).toContain(
      blockOf('docs/recipes.md', 'js'),
    );
    expect(runFixtures(['strict.fixture']).failures.caught).toContain(
      blockOf('docs/recipes.md', 'text'),
    );
  },
  CHILD_TIMEOUT,
);

test('each link leads to a page, and to a heading on it', () => {
  const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
  const anchorsOf = (page) =>
    read(page)
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .trim()
          .replaceAll(' ', '-'),
      );
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w/-]+\.md)?(?:#([\w-]+))?\)/g)].map(([, path, anchor]) => [
      path ? join(dirname(page), path) : page,
      anchor,
    ]),
  );
  expect(links.length).toBeGreaterThan(pages.length);
  expect(
    links.filter(
      ([page, anchor]) => !existsSync(page) || (anchor && !anchorsOf(page).includes(anchor)),
    ),
  ).toEqual([]);
});
