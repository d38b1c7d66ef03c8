import { type AxiosInstance } from "axios";
import type { Client } from "./core/types.js";
export declare function installWardkey(instance: AxiosInstance, client: Client): () => void;
