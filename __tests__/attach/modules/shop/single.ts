class Single {}

export default Single;
