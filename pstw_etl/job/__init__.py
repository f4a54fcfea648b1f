"""The batch job: extract, then the engine, then the store. Only a run that has something to solve loads the engine."""
