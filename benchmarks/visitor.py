"""A visitor without a browser, who says over Streamlit's websocket what the page's scripts would say."""

import asyncio
import contextlib
import json
import time
import uuid
from collections.abc import AsyncIterator, Callable
from typing import Any

import requests
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

PATIENCE = 120  # seconds
TICK_SECONDS = 0.08  # the pace of a drag


class Visitor:
    def __init__(self, url: str, socket: ClientConnection) -> None:
        self.url, self.socket = url, socket
        self.errors: list[str] = []
        self.responses: list[float] = []  # seconds from each message to the answer at its setting
        self.panel: dict[str, Any] = {}  # what the controls were last given
        self.page = self._session = self._slider = ""
        self._sweep: dict[str, Any] = {}
        self._ids: dict[str, str] = {}  # of the widgets, by key
        self._states: list[WidgetState] = []
        self.polls: dict[str, asyncio.Task[None]] = {}
        self.polled: set[str] = set()  # the polls that the server has run
        self.query = ""
        self.first_places: list[list[int]] = []  # where each run of a whole page drew its first element
        self._is_blank = False
        self._urls: Any = None
        self._runs = 0
        self._heard = asyncio.Condition()

    @property
    def frame(self) -> dict[str, Any] | None:
        return self.panel.get("live", {}).get("frame")

    async def open(self, page: str) -> None:
        self.page, self._states, self.panel = page, [], {}
        await self._run()

    async def answered(self) -> None:
        await self.until(lambda: self.frame)

    async def upload(self, content: bytes) -> None:
        await self.open("data")
        request = BackMsg()
        request.file_urls_request.session_id = self._session
        request.file_urls_request.request_id = uuid.uuid4().hex
        request.file_urls_request.file_names.append("own.csv")
        await self.socket.send(request.SerializeToString())
        await self.until(lambda: self._urls)
        await asyncio.to_thread(self._put, self._urls.upload_url, content)
        self._states = [WidgetState(id=self._ids["upload"])]
        self._states[0].file_uploader_state_value.uploaded_file_info.add(
            name="own.csv", size=len(content), file_id=self._urls.file_id, file_urls=self._urls
        )
        await self._run()
        await self.open("")

    async def drag(self, slider: str, values: list[float]) -> None:
        """As `panel.js` does: with a sweep only the end is told, else each move that finds the line free."""
        if slider != self._slider:
            self._slider = slider
            await self._tell({})
        asking: asyncio.Task[None] | None = None
        for value in values[:-1]:
            offered = self.panel["live"]["sweep"] or {}
            has_sweep = offered.get("slider") == slider and offered["basis"] == self._sweep.get("basis")
            if not has_sweep and (asking is None or asking.done()):
                asking = asyncio.create_task(self._tell({slider: value}, held=True))
            await asyncio.sleep(TICK_SECONDS)
        if asking:
            await asking
        await self._tell({slider: values[-1]})
        if self.panel["values"][slider] != values[-1]:
            self.errors.append(f"{slider} is {self.panel['values'][slider]}, but was moved to {values[-1]}")

    async def until(self, condition: Callable[[], Any]) -> None:
        async with asyncio.timeout(PATIENCE), self._heard:
            await self._heard.wait_for(condition)

    async def _tell(self, changes: dict[str, float], held: bool = False) -> None:
        message = {
            "id": uuid.uuid4().hex,
            "digest": self.panel["digest"],
            "changes": changes,
            "slider": self._slider,
            "held": held,
        }
        self._states = [WidgetState(id=self._ids["panel"], json_value=json.dumps({"message": message}))]
        started = time.perf_counter()
        await self.rerun()
        await self.until(lambda: self.panel["taken"] == message["id"] and self.frame)
        self.responses.append(time.perf_counter() - started)

    def _put(self, address: str, content: bytes) -> None:
        with requests.Session() as session:
            session.trust_env = False
            session.get(f"{self.url}/_stcore/health")
            headers = {"X-Xsrftoken": str(session.cookies["_streamlit_xsrf"])}
            session.put(
                self.url + address, files={"file": ("own.csv", content)}, headers=headers
            ).raise_for_status()

    async def _run(self) -> None:
        runs = self._runs
        await self.rerun()
        await self.until(lambda: self._runs > runs)

    async def rerun(self, fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.page_name, state.query_string = self.page, self.query
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment)
        state.widget_states.widgets.extend(self._states)
        await self.socket.send(message.SerializeToString())

    async def _poll(self, fragment: str, interval: float) -> None:
        while True:
            await asyncio.sleep(interval)
            await self.rerun(fragment)

    def stop_polling(self) -> None:
        while self.polls:
            self.polls.popitem()[1].cancel()

    async def listen(self) -> None:
        async for raw in self.socket:
            assert isinstance(raw, bytes)
            self._take(ForwardMsg.FromString(raw))
            async with self._heard:
                self._heard.notify_all()

    def _take(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "new_session":
                self._session = message.new_session.initialize.session_id
                if not message.metadata.run.fragment_ids:
                    self.stop_polling()
                self._is_blank = not message.metadata.run.fragment_ids
                self.polled.update(message.metadata.run.fragment_ids)
            case "auto_rerun" if message.auto_rerun.fragment_id not in self.polls:
                fragment, interval = message.auto_rerun.fragment_id, message.auto_rerun.interval
                self.polls[fragment] = asyncio.create_task(self._poll(fragment, interval))
            case "file_urls_response":
                self._urls = message.file_urls_response.file_urls[0]
            case "script_finished" if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                self._runs += 1
            case "delta":
                if self._is_blank:
                    self.first_places.append([*message.metadata.delta_path])
                self._is_blank = False
                self._see(message.delta.new_element)

    def _see(self, element: Element) -> None:
        match element.WhichOneof("type"):
            case "exception":
                self.errors.append(element.exception.message)
            case "alert" if element.alert.format == Alert.ERROR:
                self.errors.append(element.alert.body)
            case "file_uploader" if element.file_uploader.id.endswith("-upload"):
                self._ids["upload"] = element.file_uploader.id
            case "bidi_component" if element.bidi_component.id.endswith("-panel"):
                self._ids["panel"] = element.bidi_component.id
                self.panel = json.loads(element.bidi_component.json)[0]
                sweep = self.panel["live"]["sweep"]
                self._sweep = sweep if sweep and sweep["frames"] else self._sweep


@contextlib.asynccontextmanager
async def visiting(url: str, query: str = "") -> AsyncIterator[Visitor]:
    """A visitor on the home page, who leaves when the block ends."""
    address = url.replace("http", "ws") + "/_stcore/stream"
    async with (
        connect(
            address, subprotocols=[Subprotocol("streamlit")], proxy=None, max_size=None, open_timeout=PATIENCE
        ) as socket,
        asyncio.TaskGroup() as tasks,
    ):
        visitor = Visitor(url, socket)
        visitor.query = query
        listening = tasks.create_task(visitor.listen())
        try:
            await visitor.open("")
            yield visitor
        finally:
            visitor.stop_polling()
            listening.cancel()
