-- The trees of the sources in the relation named `wanted`, in which only its pairs count as asked for.
CREATE MACRO _rows_for(wanted) AS TABLE
WITH _wanted AS (SELECT DISTINCT source, target FROM query_table(wanted))
SELECT source, target, distance, parent, asked AND _wanted.source IS NOT NULL AS asked
FROM (SELECT * FROM $schema._rows WHERE source IN (SELECT source FROM _wanted))
LEFT JOIN _wanted USING (source, target)
