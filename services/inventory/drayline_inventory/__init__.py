"""How much stock to hold, ship and ration."""
