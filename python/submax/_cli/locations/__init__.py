"""From the files of `submax locate` to clients, sites and the distances between them."""
