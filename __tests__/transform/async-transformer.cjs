exports.createTransformer = async () => ({ process: (code) => ({ code: `${code};` }) });
