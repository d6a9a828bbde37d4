document.querySelector('button').addEventListener('click', async () => {
  const { showVisit } = await import('./visit.js');
  showVisit(document.querySelector('table'));
});
