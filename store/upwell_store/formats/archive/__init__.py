"""The archive's bytes: old slices of a few series at a time, each figure stored as its gap from what predicts it.

Every table here has a row for each series and a column for each slice. Readers must repeat the writer's predictions,
so these are part of the format: a change to one needs a new version.
"""
