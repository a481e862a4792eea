export const STYLE = `
* { box-sizing: border-box }
body { margin: 0; background: #f4f3f8; color: #1e1b2e; overflow-wrap: anywhere;
  font: 1rem/1.45 system-ui, "Liberation Sans", sans-serif }
h1, h2, h3, p, ul, pre { margin: 0 }
h1 { font-size: clamp(1.3rem, 5vw, 1.6rem); line-height: 1.25 }
h2 { display: flex; align-items: center; gap: .6rem; font-size: 1.1rem }
h3 { font-size: .9rem }
a { color: #4630a8 }
:focus-visible { outline: 3px solid #b35900; outline-offset: 2px }

header { display: flex; flex-wrap: wrap; justify-content: center; align-items: center; gap: .35rem 1rem;
  padding: .6rem 1rem; background: #ffd84d; font-size: .9rem; text-align: center }
header a { padding: .2rem .7rem; border-radius: .25rem; background: #1e1b2e; color: #ffd84d; font-weight: 700;
  letter-spacing: .05em; text-decoration: none; text-transform: uppercase }
main { max-width: 70rem; margin: auto; padding: 1.5rem 1rem 3rem }
main.narrow { max-width: 36rem }
main, .card, .stack { display: flex; flex-direction: column; gap: 1rem }
.card { padding: clamp(1rem, 3vw, 1.25rem); border: 1px solid #dcd9e8; border-radius: .75rem; background: #fff }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); gap: 1rem }
.actions, .spread, li { display: flex; flex-wrap: wrap; align-items: center; gap: .5rem .9rem }
.spread, li { justify-content: space-between }
ul { padding: 0; list-style: none }
li { padding: .7rem 0; border-top: 1px solid #e7e5f0 }
li:last-child { padding-bottom: 0 }
li button { min-width: 6rem }
ul + .notice { margin-top: auto }
.stack > .card:last-child { flex: 1 }

label { display: grid; gap: .25rem; font-weight: 600 }
input, select, button, .button { min-height: 2.6rem; padding: .5rem 1rem; border: 1px solid #77728f;
  border-radius: .5rem; font: inherit }
input, select { width: 100%; padding-inline: .7rem; background: #fff; color: inherit; font-weight: 400 }
button, .button { border-color: #4630a8; background: #4630a8; color: #fff; font-weight: 600;
  text-decoration: none; cursor: pointer }
.secondary { background: #fff; color: #4630a8 }
button:hover, .button:hover { background: #2f1f7a; color: #fff }
.small { min-height: 0; padding: .35rem .8rem; font-size: .9rem }

.step { display: grid; place-items: center; width: 1.7rem; height: 1.7rem; border-radius: 50%;
  background: #ebe7fb; color: #4630a8; font-size: .9rem }
.note { color: #56516d; font-size: .875rem }
.notice { padding: .6rem .9rem; border-radius: .5rem; background: #f0edfc }
.badge { padding: .1rem .55rem; border-radius: 1rem; font-size: .8rem; font-weight: 700; white-space: nowrap }
.good { background: #dff4e7; color: #0d5231 }
.bad { background: #fde9e7; color: #8c1d13 }
.notice a { color: inherit }

nav { display: flex; flex-wrap: wrap; gap: .15rem; padding: .15rem; border-radius: .5rem; background: #f0edfc }
nav a { flex: auto; padding: .25rem clamp(.25rem, 1vw, .6rem); border-radius: .4rem; font-size: .875rem;
  font-weight: 600; text-align: center; text-decoration: none }
nav a[aria-current="true"] { background: #4630a8; color: #fff }
.regulators { max-height: 27rem; margin: -.25rem; padding: .25rem; overflow-y: auto }
.inline { display: flex; flex-wrap: wrap; align-items: center; gap: .5rem; overflow-wrap: normal }
.inline input { flex: 1 1 11rem; width: auto; min-width: 0; min-height: 0; padding-block: .35rem; font-size: .8rem }
.offers li > :first-child { flex: 1 1 11rem }
.slots { display: flex; flex-wrap: wrap; align-items: center; gap: .35rem }
.slot { position: relative; display: grid; min-width: 4.4rem; padding: .25rem .5rem; border: 1px solid #c9c2ea;
  border-radius: .5rem; color: #56516d; font-size: .75rem; line-height: 1.3; text-align: center;
  text-decoration: none }
.slot strong { color: #4630a8; font-size: 1rem; font-variant-numeric: tabular-nums }
a.slot:hover { border-color: #4630a8; background: #f0edfc }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%) }

details { border-top: 1px solid #e7e5f0 }
details .columns { padding-bottom: 1rem }
summary { padding: .6rem 0; cursor: pointer }
pre { max-height: 22rem; margin-top: .35rem; padding: .75rem; overflow: auto; border-radius: .5rem;
  background: #1e1b2e; color: #e9e6f7; font-size: .8rem; white-space: pre-wrap; word-break: break-all }
`;
