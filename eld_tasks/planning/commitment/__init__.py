"""Who runs when: prices by column generation, dives to whole statuses, and small MILPs that improve on them."""
