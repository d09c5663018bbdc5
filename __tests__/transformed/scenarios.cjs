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
};
