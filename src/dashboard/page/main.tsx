document.getElementById('app')!.textContent = 'samocode';
