// A Jest transformer that compiles nothing, to show what it is handed. Or it gives the code of its options.
exports.createTransformer = (options) => ({
  process: (code) => ({ code: options.code ?? code }),
  getCacheKey: () => options.key ?? '',
});
