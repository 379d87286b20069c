package server

func (c *connection) claim(call call) ([]any, error) {
	if !c.server.config.OnDemand {
		return nil, nil
	}
	client, err := c.client(call.sender)
	if err != nil {
		return nil, err
	}
	client.claiming = true
	c.updateClaimed()
	return nil, nil
}

func (c *connection) release(call call) ([]any, error) {
	if client := c.clients[call.sender]; client != nil {
		client.claiming = false
		c.updateClaimed()
	}
	return nil, nil
}

func (c *connection) updateClaimed() {
	claimed := false
	for _, client := range c.clients {
		claimed = claimed || client.claiming
	}
	if claimed == c.claimed {
		return
	}
	c.claimed = claimed
	if notify := c.server.config.OnClaimed; notify != nil {
		notify(claimed)
	}
}
