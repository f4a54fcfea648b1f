-- A whole tree lists no vertices, since its places are the vertices.
coalesce(vertices[place], place)
