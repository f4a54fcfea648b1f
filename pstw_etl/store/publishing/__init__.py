"""From finished parts to results that readers see whole or not at all. It may import the rest of `store/`.

A results folder's catalog holds our views and whatever users have added, and clients may be writing to it at any time.
DuckDB names a file's log after the file, so such a file can be neither replaced nor moved. Each publication therefore
makes a new *generation* of the catalog, in a folder of its own under `catalogs/`, and turns the links to it. A client
that stays connected goes on writing to its own generation, and the next publication carries that over.

Why nothing committed is lost, and nothing arrives twice:

1. We never write to a generation. We copy it as a crash would leave it, and replay the log on the copy (`snapshots`).
2. A generation's *ledger* says which state of each earlier one it has taken in, with a digest of each table and view in
   that state (`ledger`). Catalog and ledger appear by one rename, so neither can claim what the other lacks.
3. A generation is *pending* until a later ledger names its present state. The newest always is. A new generation is a
   copy of the newest, with what has changed in the other pending ones (`carrying`). The links have no say in this, so
   it makes no difference where a kill, a copy or a user has left them.
4. A change replaces only what is still as the ledger says, and a clash gets another name (`merging`). If any change
   cannot be carried, the user gets a whole copy of its catalog before that rename. A kill can cost one copy too many.
5. A generation is removed only if it is not pending, no client has it open, and none may be about to (`generations`).
   Files are removed by their names, from folders that prove to be ours.

Copying the folder adds two cases in which no ledger names a generation, and `carrying` then finds the state to compare
it with. One made in a mirror is compared with the last state that both sides saw. A plain `results.duckdb` is compared
with the generation that it was copied from. Failing that, all in it is new: it may clash, but replaces nothing.

Which run is published is a separate matter. A run's manifest is saved in its folder when all else is on disk, just
before the links turn (`links`). So the newest run that has its manifest and its files is the published one, whether the
links lag because of a kill or a copy left them out, and even if the catalog is damaged or gone.
"""
