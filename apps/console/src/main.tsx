import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { queries } from './api/queries';
import { App } from './shell/app';
import { applyTheme } from './shell/theme';
import { BASE } from './ui/location';
import './styles/index.css';

if (!location.pathname.startsWith(`${BASE}/`)) history.replaceState(null, '', `${BASE}/`);
applyTheme();

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <QueryClientProvider client={queries}>
      <Router base={BASE}>
        <App />
      </Router>
    </QueryClientProvider>
  </StrictMode>,
);
