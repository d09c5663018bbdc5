// A Jest transformer that compiles nothing, to show what it is handed.
exports.createTransformer = (options) => ({
  process: (code) => ({ code }),
  getCacheKey: () => options.key ?? '',
});
