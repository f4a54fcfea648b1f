-- Each source's label beside each target's. A filter on either id reaches its own files.
_ends AS (FROM _out_labels, _in_labels),
$found
