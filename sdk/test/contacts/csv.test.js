import assert from 'node:assert/strict';
import { parseContacts } from '@cardframe/sdk';
import { brief, read, refused } from './support.js';

const CLEAN = 'Name,Phone,Email\r\n"Müller, Ann",0555123,ann@example.org\r\nBob,+15555550100,\r\n';
const WANTED = ['Müller, Ann|0555123|ann@example.org', 'Bob|+15555550100'];
const separatedBy = (separator) => CLEAN.replace(/,(?! )/g, separator);

describe('reading CSV', () => {
  const forms = {
    'as we write it': `\ufeff${CLEAN.replace(/,([0+])/g, ",'$1")}`,
    'with semicolons': separatedBy(';').replaceAll('"', ''),
    'with tabs, in UTF-16': Buffer.from(`\ufeff${separatedBy('\t')}`, 'utf16le'),
    'with bars': separatedBy('|'),
    'in windows-1252': Buffer.from(CLEAN, 'latin1'),
    'with a line that names the separator': `sep=;\r\n${separatedBy(';')}`,
    'with title rows': `"Phone list, 2024\r\nContact,Phone list 2024\r\n,,\r\n${CLEAN}`,
    'with empty rows and columns': `\n${CLEAN.replaceAll('\r\n', ',,\n\n,,,,\n')}`,
    'with the headings again': CLEAN.replace('Bob', 'Name,Phone,Email\nBob'),
    'with a comment': `${CLEAN}# checked in May\n`,
    'inside a fence': `\`\`\`csv\n${CLEAN}\`\`\`\n`,
    'with colour codes': CLEAN.replace('Bob', '\x1b[32mBob\x1b[0m'),
    'with CR alone': CLEAN.replaceAll('\n', ''),
    'with padding': CLEAN.replace(/,(?! )/g, ' , ').replace('" ,', '",'),
    'with padding after quotation marks': CLEAN.replace('",', '" ,'),
    'with a title that reads like headings': `Contact,Phone list\n\n${CLEAN}`,
    'with a number saved as a decimal': CLEAN.replace('0100', '0100.0'),
    'with other headings': CLEAN.replace('Name,Phone,Email', ' FULL_NAME ,phoneNumber,E-Mail Address'),
    'with numbers kept by a formula': CLEAN.replace('0555123', '"=""0555123"""'),
  };
  for (const [what, file] of Object.entries(forms))
    it(`reads a file ${what}`, async () => assert.deepEqual(brief(await read(file)), WANTED));

  const ANN = {
    name: 'Ann B Lee',
    phones: [
      { number: '+15555550100', label: 'Mobile' },
      { number: '5550101', label: 'Mobile' },
      { number: '5550102', label: 'Work Fax' },
    ],
    emails: ['a@example.org', 'b@example.org'],
    secondName: 'Annie',
    groups: ['Choir'],
  };
  const GOOGLE =
    'Annie,* myContacts ::: Choir,* Home,a@example.org ::: b@example.org,* Mobile,+1 555-555-0100 ::: 555-0101';
  const exports = {
    "Google's old": [
      'Name,Given Name,Additional Name,Family Name,Given Name Yomi,Nickname,Group Membership,E-mail 1 - Type,E-mail 1 - Value,Phone 1 - Type,Phone 1 - Value,Phone 2 - Type,Phone 2 - Value',
      `Ann B Lee,Ann,B,Lee,An,${GOOGLE},Work Fax,555-0102`,
    ],
    "Google's new": [
      'First Name,Middle Name,Last Name,Phonetic First Name,Nickname,Labels,E-mail 1 - Label,E-mail 1 - Value,Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,Phone 2 - Value',
      `Ann,B,Lee,An,${GOOGLE},Work Fax,555-0102`,
    ],
    "Outlook's": [
      "Title,First Name,Middle Name,Last Name,Nickname,Company,Mobile Phone,Mobile Phone 2,Business Fax,Assistant's Name,Categories,E-mail Address,E-mail Type,E-mail Display Name,E-mail 2 Address,Government ID Number,Notes",
      'Dr.,Ann,B,Lee,Annie,Acme,+1 (555) 555-0100,555-0101,555-0102,Bob,Choir,a@example.org,SMTP,Ann (a@example.org),b@example.org,123456,"One\nBEGIN:VCARD"',
    ],
    "the German Outlook's": [
      'Vorname;Weitere Vornamen;Nachname;Spitzname;Mobiltelefon;Mobiltelefon 2;Fax geschäftlich;Kategorien;E-Mail-Adresse;E-Mail-Typ;E-Mail: Angezeigter Name;E-Mail 2: Adresse',
      'Ann;B;Lee;Annie;+15555550100;5550101;5550102;Choir;a@example.org;SMTP;Ann;b@example.org',
    ],
  };
  for (const [whose, lines] of Object.entries(exports))
    it(`reads ${whose} columns`, async () => assert.deepEqual(await read(lines.join('\r\n')), [ANN]));

  it('reports a number that a spreadsheet has spoiled, with its row', async () => {
    const rows = [
      '"A\nA",0555123',
      '',
      'B,4.41E+11',
      'C,"4,41E+11"',
      'D,"5,551,234"',
      'E,-1111',
      'F,5551234.0',
      'G,#####',
    ];
    const { contacts } = await parseContacts(`My list\nName,Phone\n${rows.join('\n')}`);
    assert.deepEqual(brief(contacts), ['A A|0555123', 'B', 'C', 'D', 'E', 'F|5551234', 'G']);
    const places = contacts.filter(({ damaged }) => /spreadsheet/.test(damaged)).map(({ place }) => place);
    assert.deepEqual(places, ['row 5', 'row 6', 'row 7', 'row 8', 'row 10']);
    assert.match(contacts[1].damaged, /4\.41E\+11/);
  });

  it('takes the meaning and the order of a column from the headings around it', async () => {
    const files = [
      'Phone 2,Name,Phone\n2,Ann Lee,1',
      'Name,Surname,Contact,Mobile\nAnn,Lee,1,2',
      'Name,Last Name,Phone,Fax\nAnn Lee,Lee,1,2',
      'Vorname,Name,Telefon,Handy\nAnn,Lee,1,2',
      'First Name,Name,Tel.,Contact No.\nAnn,Ann Lee,1,2',
      'Name,Home,Mobile\nAnn Lee,1,2',
      'Primeiro nome,Sobrenome,Telefone,Telemóvel\nAnn,Lee,1,2',
      'Number,Contact,Phone,Phone Ext,Cell,Mail Stop\n7,Ann Lee,1,8,2,B9',
    ];
    for (const file of files) assert.deepEqual(brief(await read(file)), ['Ann Lee|1|2'], file);
  });

  it('tells several numbers in a cell from one with a pause', async () => {
    const file =
      'Name;Phone\nA;555-0100 / 555-0101\nB;555-0100, 555-0101\nC;5550100,1234567\nD;030/1234567\nE;555-0100,,123 4567';
    assert.deepEqual(brief(await read(file)), [
      'A|5550100|5550101',
      'B|5550100|5550101',
      'C|5550100,1234567',
      'D|0301234567',
      'E|5550100,,1234567',
    ]);
  });

  it('never runs two numbers or addresses of a cell together', async () => {
    const numbers = [
      '"11\n22"',
      '"555-0100,555-0101"',
      '555-0100 or 555-0101',
      '+1 555 0100 +1 555 0101',
      '05550100 05550101',
    ];
    const rows = numbers.map((cell) => `A,${cell},"a@example.org\nmailto:b@example.org;"`);
    assert.deepEqual(
      brief(await read(['Name,Phone,Email', ...rows].join('\n'))),
      ['11|22', '5550100|5550101', '5550100|5550101', '+15550100|+15550101', '05550100|05550101'].map(
        (each) => `A|${each}|a@example.org|b@example.org`,
      ),
    );
  });

  it("reads every number of Outlook's in three languages, and puts the assistant and the fax last", async () => {
    for (const headings of [
      "Last Name,Assistant's Phone,Business Fax,Business Phone,ISDN,Mobile Phone,Pager,Primary Phone",
      'Nachname,Telefon Assistent,Fax geschäftlich,Telefon geschäftlich,Rückmeldung,Mobiltelefon,Pager,Haupttelefon',
      "Nom,Téléphone de l'assistant(e),Télécopie (bureau),Téléphone (bureau),RNIS,Tél. mobile,Récepteur de radiomessagerie,Téléphone principal",
    ]) {
      const [{ phones }] = await read(`${headings}\nLee,1,2,3,4,5,6,7`);
      assert.deepEqual(
        phones.map(({ number, label = '' }) => number + label),
        ['3Work', '4', '5Mobile', '7Main', '1Assistant', '2Work Fax', '6Pager'],
      );
    }
  });

  it('keeps apostrophes and quotation marks that belong to a name', async () => {
    assert.deepEqual(brief(await read(`Name,Phone\n't Hart,1\nAnn "Annie" Lee,2`)), ["'t Hart|1", 'Ann "Annie" Lee|2']);
  });

  it('names the columns that it passes over, and the fields that the file has', async () => {
    const { notes, fields } = await parseContacts('Name,Phone,Birthday,Notes\nAnn,1,May,');
    assert.deepEqual(notes, ['These columns are not imported: "Birthday".']);
    assert.deepEqual(fields, ['name', 'phone']);
  });

  it('asks for the character set rather than store a garbled name', async () => {
    const cases = {
      'windows-1251': ['\xc0\xed\xff', 'Аня'],
      'windows-1250': ['Pawe\xb3', 'Paweł'],
      macintosh: ['Ren\x8ee', 'Renée'],
    };
    for (const [encoding, [bytes, name]] of Object.entries(cases)) {
      const file = Buffer.from(`Name,Phone\n${bytes},1`, 'latin1');
      await refused(file, /row 2.*--encoding/);
      assert.deepEqual(brief(await read(file, { encoding })), [`${name}|1`]);
    }
    const western = ['Conceição', 'Þórður', 'Jääskeläinen', 'ÉLODIE', 'Weiß'];
    const { contacts, notes } = await parseContacts(Buffer.from(`Name\n${western.join('\n')}`, 'latin1'));
    assert.deepEqual(brief(contacts), western);
    assert.match(notes[0], /windows-1252/);
    await assert.rejects(parseContacts(CLEAN, { encoding: 'klingon' }), { code: 'INVALID_ARGUMENT' });
  });

  it('refuses what it would have to guess, and says where', async () => {
    await refused('Ann,5550100\nBob,5550101', /"Ann", "5550100".*Name,Phone,Email/);
    await refused('Name,Rufnr\nAnn,5550100', /"Rufnr"/);
    await refused('Name,Phone\nAnn,1\nLee, Bob,2', /more cells in row 3/);
    await refused('Name,Phone\nAnn,1\n"Bob,2\nCy,3', /row 3 is never closed/);
  });
});
