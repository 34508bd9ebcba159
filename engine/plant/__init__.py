"""The plant as arrays: its limits, its selling terms and its stock grid."""
