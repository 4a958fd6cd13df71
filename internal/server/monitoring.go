package server

import (
	"gatehouse/internal/model"
	"gatehouse/internal/server/monitor"
)

func (s *Server) startMonitor() {
	if s.config.AccessLog != nil {
		s.accessLog = monitor.StartAccessLog(monitor.AccessLogOptions{
			Out: s.config.AccessLog, JSON: s.config.AccessLogJSON, Proxies: s.proxies, IsKey: s.engine.IsKey, Now: s.config.Now, Log: s.config.Log,
		})
	}
	s.monitor = monitor.New(monitor.Options{
		ServiceExists: func(id model.ID) bool { return s.directory.Service(id) != nil },
		Services:      s.directory.Services,
		Addresses:     s.proxy,
		SyncBacklog:   s.core.Syncs.Backlog,
		AccessLog:     s.accessLog,
		Log:           s.config.Log,
	})
}
