"""The small words of many languages, by how they bind to their neighbours. They decide where a line may break."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto


class Role(Enum):
    DETERMINER = auto()  # articles, possessives and demonstratives
    PREPOSITION = auto()  # also where it has merged with an article
    CONJUNCTION = auto()  # and relative pronouns
    PRONOUN = auto()  # those that stand before their verb
    AUXILIARY = auto()  # and the negation of a verb
    POSTPOSITION = auto()  # and whatever else leans on the word before it
    NUMBER = auto()


# For each language, the words of each role in the order above, parted by bars. A word has the first role that lists it.
_LISTS = {
    "en": "a an the my your his its our their this these those each every another any some no such both several very"
    " | of in on at by for from with to into onto upon about over under through between against during without within"
    " across among per via toward towards despite versus than like including due"
    " | and or but nor that which who whom whose if when because while although though where whether how why what so"
    " unless until since as after before"
    " | i we they he she you it i'm i'll i've i'd we're we'll we've we'd they're they'll they've you're you'll you've"
    " he's she's it's that's there's let's"
    " | is are was were be been being have has had will would shall should can could may might must do does did not"
    " don't doesn't didn't can't won't cannot couldn't wouldn't shouldn't isn't aren't wasn't weren't haven't hasn't"
    " | up out off away ago percent o'clock"
    " | one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen"
    " eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety hundred thousand million billion first"
    " second third fourth",
    "de": "der die das den dem des ein eine einen einem einer eines kein keine keinen keinem keiner mein meine meinen"
    " meinem meiner dein deine sein seine seinen seinem seiner seines ihre ihren ihrem ihrer ihres unser unsere unseren"
    " unserem unserer dieser diese dieses diesen diesem jeder jede jedes jeden jedem alle allen sehr"
    " | in im ins an am ans auf aus bei beim mit nach seit von vom zu zum zur für durch gegen ohne um über unter vor"
    " hinter neben zwischen wegen trotz bis pro"
    " | und oder aber sondern denn dass daß weil wenn als ob obwohl während damit wie wo was nachdem bevor"
    " | ich du er wir man | nicht | sich"
    " | zwei drei vier fünf sechs sieben acht neun zehn elf zwölf zwanzig hundert tausend millionen milliarden",
    "fr": "le la les un une des du au aux ce cet cette ces mon ma mes ton ta tes son sa ses notre nos votre vos leur"
    " leurs chaque quelques plusieurs très d'un d'une qu'un qu'une"
    " | de à en dans sur sous par pour avec sans chez vers entre depuis pendant contre selon avant après jusqu'à"
    " | et ou mais donc car ni que qui dont où quand si comme lorsque parce puisque qu'il qu'elle qu'on qu'ils"
    " | je tu il elle on nous vous ils elles me te se lui y j'ai c'est"
    " | ne est sont a ont été était sera avait n'est n'a s'est suis avons avez | pas"
    " | deux trois quatre cinq six sept huit neuf dix vingt trente cent mille millions milliards",
    "es": "el la los las un una unos unas del al mi mis tu tus su sus nuestro nuestra nuestros nuestras este esta estos"
    " estas ese esa esos esas cada muy lo"
    " | de a en con por para sin sobre entre desde hasta hacia contra según durante tras"
    " | y e o u pero sino que porque cuando si como donde aunque mientras ni quien"
    " | yo me te se nos le les | no es son ha han he hemos había fue está están |"
    " | dos tres cuatro cinco seis siete ocho nueve diez veinte cien mil millones",
    "it": "il lo la i gli le un uno una del dello della dei degli delle al allo alla ai agli alle dal dalla dai nel"
    " nello nella nei negli nelle sul sulla sui mio mia suo sua suoi sue nostro nostra questo questa questi queste ogni"
    " | di a da in con su per tra fra senza verso contro"
    " | e ed o ma che perché quando se come dove mentre cui"
    " | io mi ti si ci vi ne | non è sono ha hanno ho era |"
    " | due tre quattro cinque sette otto nove dieci cento mille milioni",
    "pt": "o a os as um uma uns umas do da dos das no na nos nas ao aos à às pelo pela pelos pelas num numa meu minha"
    " seu sua seus suas nosso nossa este esta esse essa cada"
    " | de em com por para sem sobre entre desde até contra"
    " | e ou mas que porque quando se como onde embora enquanto nem"
    " | eu ele ela eles elas você me te lhe | não é são foi tem está |"
    " | dois duas três quatro cinco seis sete oito nove dez cem mil milhões",
    "ca": "el la els les un una uns unes del dels al als pel aquest aquesta seu seva | de a en amb per sense entre"
    " | i o però que perquè quan si com on | jo em et es ens hi ho | no és són ha han va",
    "ro": "un o unei unui niște acest această cel cea al ale | de la în pe cu din pentru prin fără despre spre între"
    " | și sau dar că care dacă când unde deși iar să | eu se își îl | nu a au am este sunt va",
    "nl": "de het een geen mijn jouw zijn haar onze hun deze dit elke ieder"
    " | van in op aan met voor naar bij uit door over onder tussen tegen zonder om tot te"
    " | en of maar want dat die omdat als toen terwijl hoewel waar | ik jij hij wij we ze | niet is wordt heeft |"
    " | twee drie vier vijf zes tien honderd duizend miljoen",
    "sv": "en ett den det de min mitt sin sitt vår denna detta varje | i på av för med till från om över under mellan"
    " utan vid | och eller men att som när eftersom där | jag du han hon vi | är har ska kan | sig",
    "da": "en et den det de min mit sin sit vores denne dette hver | i på af for med til fra om over under mellem uden"
    " ved | og eller men at som når fordi hvis der | jeg du han hun vi | er har skal kan | sig",
    "no": "en ei et den det de min mitt sin sitt vår denne dette hver | i på av for med til fra om over under mellom"
    " uten ved å | og eller men at som når fordi hvis | jeg du han hun vi | er har skal kan | seg",
    "pl": "ten ta te tego tej tym mój moja jego jej swoje | w we z ze na do od o po przez dla przy za pod nad bez u"
    " | i a ale lub albo oraz że żeby który która które gdy kiedy jeśli bo | | nie | się",
    "cs": "ten ta tento tato toto můj jeho její své | v ve z ze na do od o po pro při za pod nad bez u k ke s"
    " | a i ale nebo že aby který která které když protože | | | se si jsem jsme by",
    "sk": "ten tá tento táto toto môj jeho jej svoje | v vo z zo na do od o po pre pri za pod nad bez u k ku s so"
    " | a aj ale alebo že aby ktorý ktorá ktoré keď pretože | | nie | sa si som sme by",
    "sl": "ta moj njegov svoje | v na z s za od do o po pri iz brez k | in ali ampak da ki ko ker če | | ne"
    " | je so se sem bi",
    "hr": "ovaj ova taj moj njegov svoje | u na s sa za od do o po pri iz bez prema | i a ili ali da koji koja koje"
    " kada jer ako | | ne | je su se sam bi će li",
    "ru": "этот эта эти этого этой мой моя наш наша свой свою каждый очень"
    " | в во на с со к ко по о об от до из за для при без под над у про через между"
    " | и а но или что чтобы если когда потому как где который которая которые которое"
    " | я мы он она они ты вы | не ни | же ли бы | два две три четыре пять десять сто тысяч миллионов",
    "uk": "цей ця ці цього мій моя наш наша свій кожен дуже | в у на з із зі до по про від для при без під над за через"
    " між | і й та а але або що щоб якщо коли бо як де який яка які | я ми він вона вони ти ви | не | же ж би б",
    "bg": "този тази това тези един една | в във на с със за от до по при без под над към през"
    " | и а но или че ако когато защото който която които | аз ние той тя | не да ще | ли",
    "el": "ο η το οι τα του της των τον την τη τους τις ένας μια μία ένα στο στη στην στον στα στους στις κάθε"
    " | σε με για από προς χωρίς κατά | και ή αλλά ότι που όταν αν γιατί επειδή ενώ | | να θα δεν μην | μου σου μας",
    "hu": "a az egy minden | | és vagy de hogy ha mert amikor aki ami amely mint | | nem"
    " | is után előtt alatt között szerint miatt nélkül mellett",
    "fi": "tämä tuo joka | ilman ennen | ja tai mutta että jos kun koska vaikka kuin | minä me hän | ei on"
    " | kanssa jälkeen aikana mukaan takia kautta",
    "et": "see üks iga | ilma enne | ja või aga et kui sest mis kes | ma me ta | ei on | järgi jaoks ajal vastu",
    "lt": "šis ši | į iš su be ant po prie per apie nuo iki | ir ar bet kad kai nes jei kuris kuri | aš mes jis ji",
    "lv": "šis šī | uz no ar par pie pēc līdz bez | un vai bet ka kad jo ja kas kurš | es mēs viņš viņa | ir nav",
    "tr": "bir bu şu her çok | | ve veya ama fakat çünkü eğer | | | de da mi mı mu mü ki ile için gibi kadar göre",
    "id": "sebuah seorang para setiap sangat | di ke dari pada dengan untuk dalam oleh tentang kepada"
    " | dan atau tetapi yang bahwa karena jika ketika | saya kami kita dia mereka | tidak akan sudah telah | ini itu",
    "vi": "một các những mỗi rất | của ở trong với cho từ về tại | và hoặc nhưng vì nếu khi rằng mà | tôi chúng"
    " | không đã đang sẽ | này đó",
    "ar": "هذا هذه ذلك تلك كل بعض | في من إلى على عن مع بين عند حتى بعد قبل"
    " | و أو لكن ولكن أن إن الذي التي الذين إذا لأن عندما ثم | | لا لم لن قد سوف",
    "fa": "این آن یک هر | در به از با برای بر | و یا اما که اگر چون | | می نمی | را است ها",
    "he": "כל | של את על עם אל בין לפני אחרי | או אבל כי אם אשר כאשר | אני אנחנו | לא",
    "hi": "एक इस उस इन उन हर अपने अपनी अपना | | और या लेकिन कि जो अगर क्योंकि जब तो | | नहीं"
    " | का की के को ने से में पर तक लिए है हैं था थी थे भी ही रहा रही रहे गया",
    "ko": "이 그 저 한 두 세 네 몇 모든 어떤 이런 그런 각 첫 다음 지난"
    " | | 그리고 그러나 하지만 그래서 그런데 또는 및 | | 안 못"
    " | 수 것 것이 것을 것은 것이다 것입니다 때 때문에 등 중 줄 적 뿐 있다 있는 있습니다 없다 위해 대해 대한 통해",
}

ROLES: dict[str, dict[str, Role]] = {
    code: {
        word: role for role, words in reversed([*zip(Role, lists.split("|"), strict=False)]) for word in words.split()
    }
    for code, lists in _LISTS.items()
}


def language_votes(words: Iterable[str]) -> Counter[str]:
    """How many of some words in lower case each language lists."""
    counts = Counter(words)
    return Counter({code: sum(counts[word] for word in counts.keys() & roles.keys()) for code, roles in ROLES.items()})
