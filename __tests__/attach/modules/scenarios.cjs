// Programs that use published packages, each given its package and a way to watch an object.
module.exports = {
  'lru-cache'({ LRUCache }, watch) {
    const evicted = [];
    const cache = watch(
      new LRUCache({ max: 3, dispose: (_value, key, why) => evicted.push([key, why]) }),
    );
    for (let step = 0; step < 40; step++) {
      if (step % 7 === 0) cache.delete(step % 5);
      else if (cache.get(step % 4) === undefined) cache.set(step % 5, step);
    }
    return [evicted, [...cache.entries()], cache.pop(), cache.size];
  },
  minimatch({ minimatch, AST }, watch) {
    watch(AST);
    const patterns = ['*.+(js|ts)', '!(a|b)*', 'src/**/?(x)[a-c].js', '@(a|+(b|c))d', '{a,b}*(z)'];
    const files = ['a.js', 'c.ts', 'src/d/xb.js', 'bcd', 'azz'];
    return patterns.map((pattern) => [
      String(minimatch.makeRe(pattern)),
      files.filter(minimatch.filter(pattern)),
    ]);
  },
  'quick-lru'({ default: QuickLru }, watch) {
    const cache = watch(new QuickLru({ maxSize: 3 }));
    for (let step = 0; step < 20; step++) cache.set(step % 6, cache.get(step % 4) ?? step);
    cache.resize(2);
    return [[...cache.entriesAscending()], cache.size];
  },
  marked({ marked }) {
    const page =
      '# Title\n\n- a *b* [c](d "e")\n  1. `f` <g>\n\n> h\n\n| i | j |\n|---|--:|\n| k | l |\n\n```js\nm\n```\n';
    return marked.parse(page.repeat(3));
  },
  immer({ produce, current }) {
    let state = {
      users: Array.from({ length: 20 }, (_, id) => ({
        id,
        tags: ['a'],
        address: { city: 'Oslo' },
      })),
    };
    const seen = [];
    for (let id = 0; id < 10; id++) {
      state = produce(state, (draft) => {
        draft.users[id].tags.push(String(id));
        draft.users[id + 1].address.city += '!';
        delete draft.users[id + 2].tags[5];
        seen.push(current(draft.users[id]));
      });
    }
    return [state, seen];
  },
  ramda(R) {
    const rows = R.times((id) => ({ id, group: id % 3, name: `n${id}` }), 30);
    const names = R.pipe(
      R.reject(R.propEq(1, 'group')),
      R.sortBy(R.prop('name')),
      R.groupBy(R.prop('group')),
      R.map(R.pluck('name')),
    );
    return [
      names(rows),
      R.uniq(R.map(R.omit(['id', 'name']), rows)),
      R.assocPath(['a', 'b'], 1, {}),
    ];
  },
};
