"""GTFS feeds: the rail, metro and tram services of one day, and the network under them."""
