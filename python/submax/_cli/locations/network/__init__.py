"""`locate --network`: the roads, their nodes, and the clients and sites on them."""
